// The volcano plot.
"use strict";

const MOST_POINTS = 2500;

// An arrowhead above each point whose p-value can go no lower.
function floorMarks(c, rows, y) {
  const members = rows.filter((i) => c.floor.has(i));
  if (!members.length) return [];
  const marker = { symbol: "triangle-down", angle: 180, standoff: 9, size: 5, color: INK };
  return [
    { type: "scatter", mode: "markers", meta: "floor", showlegend: false, hoverinfo: "skip", marker, x: members.map((i) => sizeOf(c, i)), y: members.map(y) },
    markEntry("At the smallest p-value possible", { symbol: "triangle-up", size: 6, color: INK }),
  ];
}

// Of the points that would cover one another, keep one.
function thinned(rows, x, y, most) {
  if (rows.length <= most) return rows;
  const [[left, right], [, top]] = [extent(rows.map(x)), extent(rows.map(y))];
  const cell = (i) => Math.round((70 * x(i)) / (right - left || 1)) * 1000 + Math.round((60 * y(i)) / (top || 1));
  return [...new Map(rows.map((i) => [cell(i), i])).values()];
}

// The axes' ranges, with room above for the names of the leading features, and those names.
function named(c, rows, y, traces, width, area) {
  const leaders = leading(c, rows.filter((i) => c.significant[i]), width < 460 ? 6 : 10);
  const [[low, high], [, top]] = [extent(rows.map((i) => sizeOf(c, i))), extent(rows.map(y))];
  const [pad, headroom] = [0.05 * (high - low || 1), 18 + 9 * leaders.length];
  const xRange = [low - pad, high + pad];
  const yRange = [0, ((top || 1) * area.height) / (area.height - headroom)];
  const pixel = (x, height) => [(area.width * (x - xRange[0])) / (xRange[1] - xRange[0]), area.height * (1 - height / yRange[1])];
  const drawn = traces.filter(({ meta }) => !meta).flatMap(({ customdata }) => customdata);
  const at = (i, above = 0) => pixel(sizeOf(c, i), y(i)).map((position, k) => position - k * above);
  const kept = [...drawn.filter((i) => c.significant[i]).map((i) => at(i)), ...drawn.filter((i) => c.floor.has(i)).map((i) => at(i, 8))];
  const wanted = leaders.map((i) => ({ i, at: at(i), text: fitted((most) => nameOf(i, most), 0.55 * area.width) }));
  const annotations = callouts(wanted, drawn.map((i) => at(i)), kept, area.width, area.height).map(({ i, text, dx, dy, anchor }) => ({
    name: String(i), text: plotText(text), x: sizeOf(c, i), y: y(i), ax: dx, ay: dy, xanchor: anchor, font: { size: 11 },
    borderpad: 0, arrowhead: 0, arrowwidth: 0.7, arrowcolor: SOFT, standoff: 4, captureevents: true,
  }));
  return { xRange, yRange, annotations };
}

function drawVolcano(c, visible, selected) {
  const tested = visible.filter((i) => isTested(c, i));
  const rows = tested.filter((i) => sizeOf(c, i) !== null);
  const y = (i) => -Math.log10(c.p[i] || Number.MIN_VALUE);
  const most = rows.length > 4 * MOST_POINTS ? MOST_POINTS / 5 : MOST_POINTS; // A large report must open fast too.
  const groups = classes(c, rows).map((group) => ({ ...group, members: thinned(group.members, (i) => sizeOf(c, i), y, most) }));
  const drawn = groups.flatMap(({ members }) => members);
  const floored = rows.filter((i) => c.floor.has(i)).length;
  const why = DATA.words.uneven && `: ${DATA.words.uneven}`;
  captionOf("volcano").textContent =
    `Tested ${UNITS} that match the filters: ${count(tested.length)}. ` +
    (rows.length < tested.length ? `Not drawn, because their ${c.words.ratio} could not be estimated: ${count(tested.length - rows.length)}. ` : "") +
    (floored ? `Marked with a triangle, because this many permutations can give no smaller p-value: ${count(floored)}. ` : "") +
    (DATA.cutoff ? "Those above the line are significant after correcting for the number of tests. " : "") +
    (!DATA.cutoff && groups.some(({ members }) => c.significant[members[0]]) ? `No single p-value divides the significant ones from the rest${why}. ` : "") +
    (drawn.length < rows.length ? "Overlapping points are drawn once. " : "") +
    "Click a point to select it, drag to zoom, and double-click to zoom out." + scaleNote(c) + hollowNote(c, rows) + sideNote(c);
  return draw("volcano", (available) => {
    const longest = saving ? widest(leading(c, rows.filter((i) => c.significant[i]), 10).map((i) => nameOf(i))) : 0;
    const [width, height, margin] = [Math.ceil(Math.max(available, 2 * longest + 100)), 500, { ...MARGIN, t: 4, b: 70 }];
    const area = { width: width - margin.l - margin.r, height: height - margin.t - margin.b };
    const traces = [
      ...groups.map((group) => points(c, group, y, width)), ...hollowEntry(c, rows), ...floorMarks(c, drawn, y), ...ring(c, rows, selected, y),
    ];
    const { xRange, yRange, annotations } = named(c, rows, y, traces, width, area);
    const layout = {
      width, height, margin, annotations, uirevision: `${c.title} ${rows.length}`,
      shapes: DATA.cutoff ? [rule("y", -Math.log10(DATA.cutoff))] : [],
      xaxis: axis(effectTitle(c, width - 50), { range: xRange, zeroline: true, zerolinecolor: "#c3c9d1" }),
      yaxis: axis("−log10 p-value", { range: yRange }),
    };
    return { traces, layout };
  });
}
