// Presence and amount side by side, where both were tested.
"use strict";

function drawParts(shown, visible, onPick) {
  const [presence, amount] = partsOf(shown);
  if (!amount) return;
  const found = hasEffect(shown) ? visible.filter((i) => carrierOf(shown, i).significant[i]) : [];
  const rows = found.filter((i) => presence.effect[i] !== null && amount.effect[i] !== null);
  byId("parts").hidden = !rows.length;
  if (!rows.length) return;
  captionOf("parts").textContent =
    "Each point is a discovery, coloured by the part with the stronger evidence. The other part may have changed too. " +
    (rows.length < found.length ? `Not drawn, because too few samples have them to estimate both parts: ${count(found.length - rows.length)}. ` : "") +
    "Click a point to select it.";
  const traces = [presence, amount].map((c, k) => {
    const members = rows.filter((i) => c.significant[i]);
    return {
      type: "scatter", mode: "markers", name: `Carried by ${c.change}`, customdata: members, hoverinfo: "text",
      marker: { ...nthStyle(k + 2), size: 8, opacity: 0.85 }, text: members.map((i) => hoverOf(c, i)),
      x: members.map((i) => presence.effect[i]), y: members.map((i) => amount.effect[i]),
    };
  });
  const drawn = draw("parts", (width) => ({
    traces,
    layout: {
      height: 400, margin: { ...MARGIN, b: 70 }, shapes: [rule("x", 0), rule("y", 0)],
      xaxis: axis(`Presence: ${effectTitle(presence, width - 140)}`), yaxis: axis(`Amount: ${effectName(amount)}`),
    },
  }));
  return drawn.then((plot) => {
    plot.removeAllListeners("plotly_click");
    plot.on("plotly_click", ({ points }) => onPick(points[0].customdata));
  });
}

// The selected feature's two parts, each in a column.
function drawPartFacts(c, i) {
  const parts = partsOf(c);
  const table = byId("detail-parts");
  table.hidden = parts.length < 2 || !isTested(c, i);
  if (table.hidden) return;
  const facts = {
    "Measure": effectName,
    "Estimate": (part) => digits(part.effect[i]) || "none",
    "95% interval": (part) => intervalOf(part, i),
    "p-value": (part) => digits(part.p[i]),
    "Carries the discovery": (part) => (part.significant[i] ? "yes" : "no"),
  };
  const titles = Object.keys(facts).slice(hasEffect(c) ? 0 : 3, carrierOf(c, i).significant[i] ? undefined : -1);
  table.tBodies[0].replaceChildren(...titles.map((title) => {
    const line = element("tr");
    line.append(Object.assign(element("th", title), { scope: "row" }), ...parts.map((part) => element("td", facts[title](part))));
    return line;
  }));
}
