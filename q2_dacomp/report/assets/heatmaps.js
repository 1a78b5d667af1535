// The discoveries against the samples, and against the comparisons.
"use strict";

const AMOUNTS = ["#fbec9c", "#b5e0b0", "#4db8c0", "#2569ac", "#0b1f5b"];
const CHANGES = ["#004c78", "#56a5d1", "#ffffff", "#ec9553", "#9c3d00"];
const UNSEEN = "#f6f7f9";
const FOLD = 16; // The colours of amounts span this factor to either side.
const SHADE_STEPS = 24;
const ROW = 13;

// The room that the features' names get, the names that fit it, and the width that the figure then has.
function rowNames(rows, available) {
  const limit = available * (available < 600 ? 0.4 : 0.32);
  const room = roomFor(widest(rows.map((i) => nameOf(i))), limit);
  const names = (top, pitch, onPick) => rows.map((i, row) => Object.assign(
    label(fitted((most) => nameOf(i, most), room), room + 1, top + (row + 0.5) * pitch, { "text-anchor": "end", class: "row", "data-row": i }),
    { onclick: () => onPick(i) }));
  return { room, names, width: available + Math.ceil(Math.max(room - limit, 0)) };
}

// One element answers the pointer for all cells. `cellAt` takes a point in the figure.
function pointerArea(x, y, width, height, cellAt) {
  const title = shape("title");
  const area = shape("rect", { x, y, width, height, fill: "transparent", class: "screen-only cells" }, title);
  const cell = ({ clientX, clientY }) => {
    const point = new DOMPoint(clientX, clientY).matrixTransform(area.getScreenCTM().inverse());
    return cellAt(Math.max(point.x, x), Math.min(Math.max(point.y, y), y + height - 0.01));
  };
  return Object.assign(area, { onmousemove: (event) => { title.textContent = cell(event).text; }, onclick: (event) => cell(event).pick() });
}

// The samples in blocks: one for each group, or a single one along a number.
function sampleBlocks(trait) {
  const { analysed, interaction, visit } = DATA.samples;
  const keys = [trait, interaction, visit].filter(Boolean);
  const samples = [...analysed].sort((a, b) => keys.reduce((sign, key) => sign || positionOn(key, a) - positionOn(key, b), 0));
  if (!trait.levels.length) return [{ samples }];
  return [...grouped(samples, (s) => trait.values[s])].map(([name, own]) => ({ name, samples: own, color: levelStyle(trait, name).color }));
}

function blockHead(trait, { name, samples, color, x }, cell, y) {
  const length = samples.length * cell;
  if (name !== undefined) {
    const text = [`${name} (${samples.length})`, name].find((form) => widthOf(form, "bold") < length);
    return [box(x, y + 16, length, 7, color), text && label(text, x + length / 2, y + 7, { "text-anchor": "middle", "font-weight": "bold" })];
  }
  const [low, high] = [samples[0], samples.at(-1)].map((s) => trait.values[s]);
  return [
    samples.map((s, k) => box(x + k * cell, y + 16, cell + 0.4, 7, blend(["#e3e7ec", INK], (trait.values[s] - low) / (high - low)))),
    label(digits(low, 3), x, y + 7), label(digits(high, 3), x + length, y + 7, { "text-anchor": "end" }),
    label(fitted(trait.name, length - 110, "bold"), x + length / 2, y + 7, { "text-anchor": "middle", "font-weight": "bold" }),
  ];
}

function sampleHeatmap(ways, reads, trait, available, onPick) {
  const rows = ways.flatMap(({ members }) => members);
  const { room, names, width } = rowNames(rows, available);
  const blocks = sampleBlocks(trait);
  const samples = blocks.flatMap((block) => block.samples);
  const left = room + 15;
  const gap = Math.min(5, (0.1 * (width - left)) / blocks.length);
  const cell = Math.min(28, (width - left - 1 - gap * (blocks.length - 1)) / samples.length);
  blocks.forEach((block, k) => { block.x = k ? blocks[k - 1].x + blocks[k - 1].samples.length * cell + gap : left; });
  const xs = blocks.flatMap((block) => block.samples.map((_, k) => block.x + k * cell));
  const second = DATA.samples.interaction ?? DATA.samples.visit;
  const secondColour = second && scaleOf(second, samples);
  const unnamed = blocks.filter((block) => block.name !== undefined && widthOf(block.name, "bold") >= block.samples.length * cell);
  const keys = legend([
    rampKey(`Amount, relative to the ${DATA.unit}'s typical amount`, (at) => blend(AMOUNTS, at), [`1/${FOLD}`, "1", `${FOLD}×`], width),
    ...(second ? [rampKey(second.name, secondColour.at, secondColour.ends.map((end) => fitted(end, 62)), width)] : []),
  ], width, 2);
  const marks = legend([
    markKey("Not seen", swatch(UNSEEN), width),
    ...ways.map(({ name, color }) => markKey(name, box(-2, -6, 5, 12, color), width)),
    ...unnamed.map(({ name, color }) => markKey(`Samples: ${name}`, box(-6, -3, 12, 7, color), width)),
  ], width, keys.bottom);
  const top = marks.bottom + (second ? 40 : 31);

  // All cells of one shade make one path, which keeps a figure of many samples small.
  const paths = new Map();
  rows.forEach((i, row) => {
    const logs = samples.map(reads.get(i).log);
    const middle = median(logs.filter(Number.isFinite));
    logs.forEach((log, k) => {
      if (!Number.isFinite(log)) return;
      const shade = Math.round(SHADE_STEPS * Math.min(Math.max(0.5 + (log - middle) / (2 * Math.log10(FOLD)), 0), 1));
      const [from, to] = [xs[k].toFixed(2), (xs[k] + cell).toFixed(2)];
      paths.set(shade, `${paths.get(shade) ?? ""}M${from} ${top + row * ROW}H${to}v${ROW - 1}H${from}z`);
    });
  });
  const height = rows.length * ROW;
  const cells = shape("g", { class: "shades", "shape-rendering": cell < 1.5 ? "auto" : "crispEdges" },
    [...paths].map(([shade, d]) => shape("path", { d, fill: blend(AMOUNTS, shade / SHADE_STEPS) })));
  const strips = ways.map(({ members, color }) => box(room + 6, top + rows.indexOf(members[0]) * ROW, 5, members.length * ROW - 1, color));
  const area = pointerArea(left, top, xs.at(-1) + cell - left, height, (x, y) => {
    const [i, s] = [rows[Math.floor((y - top) / ROW)], samples[xs.findLastIndex((from) => from <= x)]];
    const facts = [trait, second].filter(Boolean).map(({ values }) => values[s]).join(", ");
    return { text: `${nameOf(i)}\n${DATA.samples.ids[s]} (${facts})\n${reads.get(i).describe(s)}`, pick: () => onPick(i) };
  });
  return sheet(width, top + height + 2, keys.parts, marks.parts,
    blocks.map((block) => [blockHead(trait, block, cell, marks.bottom + 5), box(block.x, top, block.samples.length * cell, height - 1, UNSEEN)]),
    second && samples.map((s, k) => box(xs[k], top - 10, cell + 0.3, 7, secondColour.of(s))),
    cells, strips, names(top, ROW, onPick), area);
}

// Greys along a second variable, such as the visit.
function scaleOf(variable, samples) {
  const positions = [...new Set(samples.map((s) => positionOn(variable, s)))].sort((a, b) => a - b);
  const [low, high] = [positions[0], positions.at(-1)];
  const grey = (share) => blend(["#d0d6de", INK], share);
  const steps = variable.levels.length ? positions.length : 22;
  return {
    of: (s) => grey((positionOn(variable, s) - low) / (high - low || 1)),
    at: (share) => grey(Math.min(Math.floor(share * steps), steps - 1) / Math.max(steps - 1, 1)),
    ends: [low, high].map((at) => variable.levels[at] ?? digits(at, 3)),
  };
}

function rowsMenu(id, found) {
  const menu = byId(`${id}-rows`);
  menu.parentElement.hidden = found <= Number(menu.options[0].value);
  return Number(menu.value);
}

let heatmapTurn = 0;

async function drawHeatmap(c, visible, column, onPick) {
  const turn = ++heatmapTurn;
  const found = visible.filter((i) => c.significant[i]);
  const best = largest(c, found, rowsMenu("heatmap", found.length));
  const reads = new Map(await Promise.all(best.map(async (i) => [i, await readsOf(i)])));
  if (turn !== heatmapTurn) return; // The filters changed while the reads were loading.
  byId("heatmap").hidden = !best.length;
  if (!best.length) return;
  const ways = leanings(c, best.sort((a, b) => Math.abs(sizeOf(c, b)) - Math.abs(sizeOf(c, a))));
  const trait = DATA.samples.traits[column];
  captionOf("heatmap").textContent =
    largestNote(c, best, found) + (DATA.comparisons.length > 1 ? `, in ${c.title}` : "") +
    `. Each column is a sample, in the order of ${trait.name}. Amounts are ${DATA.words.scale}${DATA.words.raw}. ` +
    `A ${DATA.unit}'s typical amount is its median in the samples that have it. ` +
    `In a sample with few reads, more ${UNITS} go unseen. Click a row to select it.`;
  drawOwn("heatmap", (width) => sampleHeatmap(ways, reads, trait, width, onPick));
}

function comparisonHeatmap(rows, available, onPick) {
  const { comparisons } = DATA;
  const { room, names, width } = rowNames(rows, available);
  const [left, pitch] = [room + 7, ROW + 2];
  const top = roundTop(comparisons.flatMap((c) => measured(c, rows).map((i) => c.effect[i])));
  const colourAt = (at) => blend(CHANGES, at);
  const keys = legend([
    ...partsOf(comparisons[0]).map((c) => rampKey(effectName(c), colourAt, [`≤ −${digits(top)}`, "0", `≥ ${digits(top)}`], width)),
    markKey("Significant", shape("circle", { r: 2.5 }), width, 46),
    ...(comparisons.some((c) => rows.some((i) => c.effect[i] === null)) ? [markKey("No estimate", label("–", -3, -1, { fill: SOFT }), width, 46)] : []),
    ...comparisons.filter(hasOwnScale).slice(0, 1).map((c) => markKey(capital(c.words.scale), label("*", -3, 1), width, 46)),
  ], width, 2);
  const mark = (c) => (hasOwnScale(c) ? " *" : "");
  const longest = widest(comparisons.map((c) => c.title + mark(c))) + 12;
  const upright = longest * comparisons.length > width - left;
  const cell = Math.min(upright ? 60 : Math.max(longest, 60), (width - left - 1) / comparisons.length);
  const first = keys.bottom + (upright ? roomFor(longest, 190) : 20);
  const heads = comparisons.map((c, k) => (upright
    ? label(fitted(c.title, mark(c) ? 170 : 180) + mark(c), 0, 0, { transform: `translate(${left + (k + 0.5) * cell} ${first - 5}) rotate(-90)` })
    : label(c.title + mark(c), left + (k + 0.5) * cell, first - 10, { "text-anchor": "middle" })));
  const cells = rows.map((i, row) => comparisons.map((c, k) => {
    const [x, y, at] = [left + k * cell, first + row * pitch, 0.5 + c.effect[i] / (2 * top)];
    const [cx, cy] = [x + cell / 2, y + pitch / 2];
    return [
      c.effect[i] === null ? [box(x, y, cell - 1, pitch - 1, UNSEEN), !c.significant[i] && label("–", cx, cy - 1, { "text-anchor": "middle", fill: SOFT })] : box(x, y, cell - 1, pitch - 1, colourAt(at)),
      c.significant[i] && shape("circle", { cx: cx - 0.5, cy: cy - 0.5, r: 2.5, class: "found", fill: Math.abs(at - 0.5) > 0.35 ? "#fff" : INK }),
    ];
  }));
  const area = pointerArea(left, first, comparisons.length * cell, rows.length * pitch, (x, y) => {
    const [i, c] = [rows[Math.floor((y - first) / pitch)], comparisons[Math.floor((x - left) / cell)] ?? comparisons.at(-1)];
    const facts = isTested(c, i) ? `${effectName(c)} ${digits(c.effect[i]) || "unknown"}, q = ${digits(c.q[i])}` : verdictOf(c, i);
    return { text: `${nameOf(i)}\n${c.title}\n${facts}`, pick: () => onPick(i, c) };
  });
  const used = Math.min(width, Math.ceil(Math.max(left + comparisons.length * cell + 1, 480)));
  return sheet(used, first + rows.length * pitch + 2, keys.parts, heads, cells, names(first, pitch, (i) => onPick(i, comparisons.find((c) => c.significant[i]))), area);
}

// `found` holds, for each comparison, its discoveries that match the filters.
function drawComparisons(found, onPick) {
  const { comparisons } = DATA;
  const strength = new Map();
  found.forEach((rows, k) => rows.forEach((i) => strength.set(i, Math.max(strength.get(i) ?? -Infinity, assured(comparisons[k], i)))));
  const total = (i) => comparisons.reduce((sum, c) => sum + c.significant[i] * c.effect[i], 0);
  const ranked = [...strength.keys()].sort((a, b) => strength.get(b) - strength.get(a));
  const rows = fromEachWay(ranked, rowsMenu("comparisons", strength.size), (i) => total(i) > 0);
  byId("comparisons").hidden = !rows.length;
  if (!rows.length) return;
  // Like patterns lie together: rises before falls, and then by which comparisons found them.
  const pattern = (a, b) => comparisons.reduce((sign, c) => sign || c.significant[b] - c.significant[a], 0);
  rows.sort((a, b) => (total(b) > 0) - (total(a) > 0) || pattern(a, b) || Math.abs(total(b)) - Math.abs(total(a)));
  captionOf("comparisons").textContent =
    (rows.length < strength.size ? `Of ${count(strength.size)} ${UNITS} that are significant in some comparison, these are the ${rows.length} ${largestHow(comparisons[0])}${EACH_WAY}`
      : `All ${UNITS} that are significant in some comparison and match the filters`) +
    `. Orange is ${DATA.comparisons[0].trait === "an interaction" ? "a greater rise, or a smaller fall," : "more"} in the group that is named first. ` +
    (comparisons.some(hasOwnScale) ? `Changes are ${DATA.words.scales}. ` : "") +
    "Being significant in one comparison and not in another does not show that the two differ. Click a cell to select it.";
  drawOwn("comparisons", (width) => comparisonHeatmap(rows, width, onPick));
}
