// The page of check-references.
"use strict";

start(async () => {
  if (byId("scores")) await drawScores(DATA.references);
  if (byId("depth")) await drawDepth(DATA.references);
});
