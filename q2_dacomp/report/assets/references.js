// The figures of a reference set.
"use strict";

function drawScores(data) {
  const { edges } = data;
  const bars = (name, y, color) => ({
    type: "bar", name, y, marker: { color }, width: edges[1] - edges[0],
    x: y.map((_, i) => (edges[i] + edges[i + 1]) / 2),
  });
  const traces = () => [bars("References", data.references, COLOURS[0]), bars("Other features", data.others, GREY)];
  const late = data.cutoff > (edges[0] + edges[edges.length - 1]) / 2;
  const layout = () => ({
    height: 310, barmode: "stack", shapes: data.summed ? [] : [rule("x", data.cutoff)],
    xaxis: axis(data.refined ? "Distance, in standard errors" : "Score (median SD of log-ratios)"),
    yaxis: axis("Features"),
    annotations: data.summed ? [] : [{
      x: data.cutoff, y: 1, yref: "paper", xanchor: late ? "right" : "left", yanchor: "top",
      showarrow: false, text: ` cut-off ${digits(data.cutoff, 3)} `,
    }],
  });
  return draw("scores", () => ({ traces: traces(), layout: layout() }));
}

function drawDepth({ steps, cutoff, depth }) {
  const curve = {
    x: steps.score, y: steps.prefix_depth, mode: "lines", line: { shape: "hv", color: COLOURS[0] },
    name: "Depth", hoverinfo: "text",
    text: steps.rank.map((n, i) => `${count(n)} features, ${count(steps.prefix_depth[i])} reads`),
  };
  const chosen = {
    x: [cutoff], y: [depth], mode: "markers", name: "This reference set",
    marker: { color: COLOURS[1], size: 11, symbol: "diamond" },
  };
  const layout = () => ({
    height: 310,
    xaxis: axis("Score threshold"),
    yaxis: axis("Fewest reference reads in any sample", { type: "log", dtick: 1 }),
  });
  return draw("depth", () => ({ traces: [curve, chosen], layout: layout() }));
}
