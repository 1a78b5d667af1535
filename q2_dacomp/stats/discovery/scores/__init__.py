"""Step 4: from reads to scores whose means do not depend on sequencing depth."""
