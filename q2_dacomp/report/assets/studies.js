// The page of a meta-analysis. Each comparison's features come strongest first.
"use strict";

const [ROW, PAGE_ROWS] = [15, 15];
const SIGNED = ["#0072b2", "#ffffff", "#d55e00"];
const AGREEING = ["#7b3294", "#ffffff", "#00785a"];
const UNKNOWN = "#e6eaf0";
const state = { matches: [], feature: 0, page: 0 };

const compared = () => DATA.comparisons[byId("comparison").value];
const verdict = (c, k) => (c.replicated[k] ? "Replicated" : c.significant[k] ? "Significant on the whole" : "Not significant");
const direction = (c, k) => (c.statistic[k] ? c.ends[Number(c.statistic[k] > 0)] : "");
const upright = (text, x, y, more = {}) => label(text, 0, 0, { transform: `translate(${x.toFixed(1)} ${y}) rotate(-90)`, ...more });

function matching(c) {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const shown = c[byId("show").value];
  return [...c.ids.keys()].filter((k) => (!Array.isArray(shown) || shown[k]) &&
    words.every((word) => `${c.labels[k]} ${c.ids[k]} ${c.lineages[k]}`.toLowerCase().includes(word)));
}

function heatmap(c, chosen, width) {
  const rows = [...chosen].sort((a, b) => Math.sign(c.statistic[b]) - Math.sign(c.statistic[a]));
  const columns = [...c.each, { name: "Pooled", effect: c.effect, q: c.q, pooled: true }];
  const left = roomFor(widest(rows.map((k) => c.labels[k]), "bold") + 10, 0.5 * width);
  const step = Math.max(Math.min((width - left - 8) / columns.length, 44), 9);
  const head = roomFor(widest(columns.map(({ name }) => name)) + 10, 130);
  const x = (m) => left + m * step + (m === c.each.length ? 8 : 0);
  const top = roundTop(columns.flatMap((column) => rows.map((k) => column.effect[k])));
  const cell = (column, m, k, y) => {
    const effect = column.effect[k];
    const marked = column.pooled ? c.replicated[k] : column.p[k] !== null && column.p[k] <= 0.05;
    const [cx, cy, fill] = [x(m) + step / 2, y + ROW / 2, Math.abs(effect) > 0.7 * top ? "#fff" : INK];
    const facts = column.q[k] === null ? "Not tested" : `${c.measure} ${digits(effect)}, q = ${digits(column.q[k])}`;
    return shape("g", {}, shape("title", {}, `${c.labels[k]}\n${column.name}\n${facts}`),
      box(x(m), y, step - 1, ROW - 1, effect === null ? UNKNOWN : blend(SIGNED, 0.5 + effect / top / 2)),
      marked && (column.pooled ? box(cx - 3, cy - 3.5, 6, 6, fill) : shape("circle", { cx, cy, r: 2.2, fill })));
  };
  const lines = rows.map((k, n) => {
    const weight = k === state.feature && !saving ? "bold" : "normal";
    const name = label(fitted(c.labels[k], left - 8, "bold"), left - 6, head + (n + 0.5) * ROW, { "text-anchor": "end", "font-weight": weight });
    const row = shape("g", { class: "row" }, name, columns.map((column, m) => cell(column, m, k, head + n * ROW)));
    return Object.assign(row, { onclick: () => select(k, true) });
  });
  const keys = legend([
    rampKey(c.measure, (at) => blend(SIGNED, at), [`≤ −${digits(top)}`, "0", `≥ ${digits(top)}`], width),
    ...c.ends.map((end, n) => markKey(end, swatch(COLOURS[n]), width, 46)),
    markKey("p ≤ 0.05 in that study", shape("circle", { r: 2.2 }), width),
    markKey("Replicated", box(-3, -3, 6, 6, INK), width),
    markKey("Not tested", swatch(UNKNOWN), width),
  ], width, head + rows.length * ROW + 12);
  const headings = columns.map(({ name }, m) => upright(fitted(name, head - 8), x(m) + step / 2, head - 5));
  return sheet(Math.max(width, x(columns.length - 1) + step), keys.bottom, headings, lines, keys.parts);
}

function drawHeatmap() {
  const [c, { matches }] = [compared(), state];
  const rows = matches.slice(0, Number(byId("heatmap-rows").value));
  drawOwn("heatmap", (width) => (rows.length ? heatmap(c, rows, width) : sheet(width, 10)));
  const which = rows.length < matches.length ? `The strongest ${rows.length} of ${count(matches.length)}. ` : "";
  const held = c.ids.length < c.tested ? ` The page holds the strongest ${count(c.ids.length)} of the ${count(c.tested)} tested, and the download has all.` : "";
  captionOf("heatmap").textContent = (rows.length ? `${which}Click a row for its forest plot.` : "Nothing matches. Show more, or change the search.") + held;
}

function drawForest() {
  const [c, k] = [compared(), state.feature];
  byId("detail-name").textContent = c.labels[k];
  byId("detail-id").textContent = [...new Set([c.ids[k], c.lineages[k]])].filter((text) => text && text !== c.labels[k]).join(" · ");
  const replication = c.replicationQ[k] === null ? `Fewer than ${DATA.needed} studies have it, so it can't replicate.` : `For replication, q = ${digits(c.replicationQ[k])}.`;
  const agreeing = c.statistic[k] ? `${direction(c, k)} in ${c.agreeing[k]} of the ${c.studies[k]} ${c.studies[k] === 1 ? "study" : "studies"} that tested it. ` : "";
  byId("verdict").replaceChildren(element("strong", `${verdict(c, k)}. `), `${agreeing}On the whole, q = ${digits(c.q[k])}. ${replication}`);
  drawOwn("forest", (width) => forest(c, k, width));
  captionOf("forest").textContent = "Lines are 95% intervals, and a filled mark has p ≤ 0.05 in that study. " +
    (c.from[k] === null ? "Too few studies have it in enough samples to predict a new one." : "The grey bar is the range in which a new study's true change is expected.") +
    (c.significant[k] && c.lower[k] * c.upper[k] < 0 ? " The pooled interval includes no change although the test is significant: it also allows for the differences between studies." : "");
}

function drawTable() {
  const [c, { matches, page }] = [compared(), state];
  const shown = matches.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
  byId("results").tBodies[0].replaceChildren(...shown.map((k) => {
    const row = Object.assign(element("tr", "", c.replicated[k] ? "significant" : ""), { onclick: () => select(k, true) });
    if (k === state.feature) row.setAttribute("aria-current", "true");
    row.appendChild(element("td")).append(Object.assign(element("button", c.labels[k]), { type: "button", title: c.labels[k] }));
    const amounts = [
      `${c.agreeing[k]} of ${c.studies[k]}`, withInterval(c.effect[k], c.lower[k], c.upper[k]),
      c.iSquared[k] === null ? "" : `${Math.round(100 * c.iSquared[k])}%`, digits(c.q[k]), digits(c.replicationQ[k]),
    ];
    row.append(element("td", verdict(c, k)), element("td", direction(c, k)), ...amounts.map((text) => element("td", text, "number")));
    return row;
  }));
  byId("place").textContent = shown.length ? `${count(page * PAGE_ROWS + 1)} to ${count(page * PAGE_ROWS + shown.length)} of ${count(matches.length)}` : "Nothing matches.";
  byId("previous").disabled = !page;
  byId("next").disabled = (page + 1) * PAGE_ROWS >= matches.length;
}

function agreement(c, width) {
  const names = c.each.map(({ name }) => name);
  const left = roomFor(widest(names) + 10, 0.3 * width);
  const step = Math.max(Math.min((width - left) / names.length, 46), 9);
  const cells = c.agreement.map((row, n) => row.map((value, m) => n !== m && shape("g", {},
    shape("title", {}, `${names[n]} and ${names[m]}: ${value === null ? "too few shared to tell" : signed(value)}`),
    box(left + m * step, left + n * step, step - 1, step - 1, value === null ? UNKNOWN : blend(AGREEING, 0.5 + value / 2)),
    step >= 32 && value !== null && label(value.toFixed(2).replace("-", "−"), left + (m + 0.5) * step, left + (n + 0.5) * step, { "text-anchor": "middle", fill: Math.abs(value) > 0.8 ? "#fff" : INK }))));
  const headings = names.map((name, n) => [
    label(fitted(name, left - 8), left - 6, left + (n + 0.5) * step, { "text-anchor": "end" }), upright(fitted(name, left - 8), left + (n + 0.5) * step, left - 5),
  ]);
  const keys = legend([rampKey("Correlation", (at) => blend(AGREEING, at), ["−1", "0", "1"], width)], width, left + names.length * step + 12);
  return sheet(Math.max(width, left + names.length * step), keys.bottom, headings, cells, keys.parts);
}

function select(k, reveal = false) {
  const focused = byId("results").contains(document.activeElement);
  state.feature = k;
  for (const draw of [drawHeatmap, drawForest, drawTable]) draw();
  if (focused) byId("results").querySelector("[aria-current] button")?.focus({ preventScroll: true });
  if (reveal) byId("detail").scrollIntoView({ block: "nearest" });
}

function filter() {
  Object.assign(state, { matches: matching(compared()), page: 0 });
  select(state.matches[0] ?? 0);
}

function compare() {
  const c = compared();
  byId("show").value = ["replicated", "significant"].find((kind) => c[kind].includes(1)) ?? "tested";
  filter();
  drawOwn("agreement", (width) => agreement(c, width));
  captionOf("agreement").textContent = `For ${c.name}: how alike two studies' changes are, over the ${DATA.unit}s that both tested. ` +
    "Each change is divided by its standard error. 1 is full agreement, and 0 is none. Small studies score low, since they are noisy.";
}

byId("comparison").oninput = compare;
byId("show").oninput = byId("search").oninput = filter;
byId("heatmap-rows").oninput = drawHeatmap;
for (const [id, turn] of [["previous", -1], ["next", 1]]) {
  byId(id).onclick = () => {
    state.page += turn;
    drawTable();
  };
}
byId("copy").onclick = copyMethods;
for (const button of document.querySelectorAll("button[data-figure]")) button.onclick = () => saveFigure(button.dataset);
compare();
document.body.dataset.ready = "true";
