// The ranked effects.
"use strict";

const RANKED_ROWS = 25;

function withIntervals(c, trace) {
  const [above, below] = [c.upper, c.lower].map((end) => (i) => Math.abs(end[i] - c.effect[i]));
  const reach = (side) => trace.customdata.map((i) => (sideOf(c, i) === side ? above(i) : below(i)));
  const bars = { visible: hasEffect(c), symmetric: false, color: trace.marker.color, thickness: 1.3, width: 0 };
  return { ...trace, error_x: { ...bars, array: reach(1), arrayminus: reach(-1) } };
}

function drawRanked(c, visible, selected) {
  const tested = visible.filter((i) => isTested(c, i) && sizeOf(c, i) !== null);
  const found = tested.filter((i) => c.significant[i]);
  const best = found.length ? largest(c, found, RANKED_ROWS) : tested.sort((a, b) => c.p[a] - c.p[b]).slice(0, RANKED_ROWS);
  const rows = best.sort((a, b) => sizeOf(c, a) - sizeOf(c, b));
  const y = (i) => rows.indexOf(i);
  const which = found.length ? largestNote(c, rows, found)
    : `Nothing here is ${partsOf(c).length > 1 ? `carried by ${c.change}` : "significant"}. ${rows.length > 1 ? `These are the ${rows.length} smallest p-values` : "This is the only match"}`;
  captionOf("ranked").textContent = !rows.length ? "Nothing that was tested matches the filters."
    : `${which}.${hasEffect(c) ? " Lines are 95% confidence intervals." : ""}${scaleNote(c)}${hollowNote(c, rows)}` +
      (rows.some((i) => c.caveat[i]) ? " An interval marked † may be too narrow." : "");
  return draw("ranked", (available) => {
    const names = rows.map((i) => fitted((most) => nameOf(i, most) + (c.caveat[i] ? " †" : ""), 0.42 * available));
    const margin = { ...MARGIN, l: Math.ceil(widest(names)) + 14 };
    const width = saving ? Math.max(available, margin.l + 420) : available;
    const traces = classes(c, rows).map((group) => withIntervals(c, points(c, group, y, width - margin.l + MARGIN.l)));
    const layout = {
      width, margin, height: Math.min(500, 150 + 28 * rows.length), shapes: [rule("x", 0)],
      showlegend: saving || c.trait === "several groups",
      xaxis: axis(effectTitle(c, width - margin.l)),
      yaxis: axis("", {
        tickvals: rows.map(y), ticktext: names.map((name) => plotText(name)), tickfont: { size: 11 },
        range: [-0.8, Math.max(rows.length, 1) - 0.2], fixedrange: true,
      }),
    };
    return { traces: [...traces, ...hollowEntry(c, rows), ...ring(c, rows, selected, y)], layout };
  });
}
