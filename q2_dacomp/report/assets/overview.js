// A model's opening page. With #term-2 in the address it becomes that term's view instead, and
// with #term-2/1/37 it selects a comparison and a feature. The block keeps its names from the view's.
"use strict";

{
  const [ROW, LEAST_COLUMN, MOST_COLUMN] = [15, 15, 72];
  const [SIGNED, UNSIGNED] = [["#0072b2", "#ffffff", "#d55e00"], ["#ffffff", "#7b3294"]];
  const model = DATA;
  const addressed = () => location.hash.match(/^#term-(\d+)(?:\/(\d+)(?:\/(\d+))?)?$/)?.slice(1).map((part) => part && Number(part));
  const opened = addressed()?.[0] >= 1 && addressed()[0] <= model.terms ? addressed() : undefined;

  const link = (hash, title, ...children) => shape("a", { href: hash }, shape("title", {}, title), children);
  const strength = (columns, k) => columns.reduce((least, c) => Math.min(least, c.p[k] ?? 1), 1);

  // Each column's strongest features in turn, so that no term crowds out the others.
  function chosenRows(scope, most) {
    const words = byId("search").value.toLowerCase().split(/\.?\s+/).filter(Boolean);
    const matches = [...model.rows.keys()].filter((k) => words.every((word) => model.labels[k].toLowerCase().includes(word)));
    const turns = model.columns.flatMap((c) => (
      matches.filter((k) => c[scope][k]).sort((a, b) => c.p[a] - c.p[b]).map((k, turn) => ({ k, turn, p: c.p[k] }))));
    const found = [...new Set(turns.sort((a, b) => a.turn - b.turn || a.p - b.p).map(({ k }) => k))];
    if (found.length) return { rows: found.slice(0, most), any: true };
    return { rows: matches.sort((a, b) => strength(model.columns, a) - strength(model.columns, b)).slice(0, 25), any: false };
  }

  function chosenColumns(scope, rows, room) {
    if (model.columns.length <= room) return model.columns;
    const merit = new Map(model.columns.map((c) => [c, rows.reduce((sum, k) => sum + c[scope][k], 0) - Math.min(...rows.map((k) => c.p[k] ?? 1))]));
    const best = new Set([...model.columns].sort((a, b) => merit.get(b) - merit.get(a)).slice(0, room));
    return model.columns.filter((c) => best.has(c));
  }

  function cell(c, k, x, y, width, scope, top) {
    const effect = c.effect[k];
    const fill = effect === null ? "#e6eaf0" : c.signed ? blend(SIGNED, 0.5 + effect / top / 2) : blend(UNSIGNED, effect / top);
    const facts = c.p[k] === null ? "Not tested" : (effect === null ? "" : `${c.measure} ${digits(effect)}${c.scaled ? " per standard deviation" : ""}\n`) +
      `q = ${digits(c.q[k])} within the term, ${digits(c.overallQ[k])} over all terms`;
    const dot = c[scope][k] && shape("circle", { cx: x + width / 2, cy: y + ROW / 2, r: 2.5, fill: Math.abs(effect) > 0.7 * top ? "#fff" : INK });
    const made = link(`#term-${c.term}/${c.comparison}/${model.rows[k]}`, `${model.labels[k]}\n${c.name}\n${facts}`, box(x, y, width - 1, ROW - 1, fill), dot);
    made.setAttribute("tabindex", -1); // The keyboard reaches a term by its heading.
    return made;
  }

  function heatmap(scope, chosen, width, describe) {
    const left = roomFor(widest(chosen.map((k) => model.labels[k])) + 10, Math.min(0.45 * width, 340));
    const columns = chosenColumns(scope, chosen, Math.max(Math.floor((width - left) / LEAST_COLUMN), saving ? 60 : 1));
    const step = Math.max(Math.min((width - left) / columns.length, MOST_COLUMN), LEAST_COLUMN);
    const head = roomFor(widest(columns.map((c) => c.name)) + 10, 190);
    const way = (c, k) => c[scope][k] * (c.effect[k] < 0 ? 1 : 2);
    const rows = [...chosen].sort((a, b) => columns.reduce((sign, c) => sign || way(c, b) - way(c, a), 0));
    const top = roundTop(columns.flatMap((c) => rows.map((k) => (c[scope][k] ? c.effect[k] : null))));
    const headings = columns.map((c, n) => link(`#term-${c.term}/${c.comparison}`, c.name, label(fitted(c.name, head - 8), 0, 0, {
      transform: `translate(${(left + (n + 0.5) * step).toFixed(1)} ${head - 5}) rotate(-90)`, fill: "#005b96",
    })));
    const lines = rows.map((k, n) => [
      label(fitted(model.labels[k], left - 8), left - 6, head + (n + 0.5) * ROW, { "text-anchor": "end", class: "feature" }),
      columns.map((c, m) => cell(c, k, left + m * step, head + n * ROW, step, scope, top)),
    ]);
    const measures = (signed) => [...new Set(columns.filter((c) => c.signed === signed).map((c) => c.measure))];
    const keys = legend([
      ...measures(true).map((name) => rampKey(name, (at) => blend(SIGNED, at), [`≤ −${digits(top)}`, "0", `≥ ${digits(top)}`], width)),
      ...measures(false).map((name) => rampKey(`${name}, highest over lowest group`, (at) => blend(UNSIGNED, at), ["0", `≥ ${digits(top)}`], width)),
      markKey(`Significant ${scope === "within" ? "within its term" : "over all terms"}`, shape("circle", { r: 2.5 }), width, 46),
      columns.some((c) => rows.some((k) => c.effect[k] === null)) && markKey("No estimate", swatch("#e6eaf0"), width, 46),
    ].filter(Boolean), width, head + rows.length * ROW + 12);
    if (!saving) describe(columns);
    return sheet(Math.max(width, left + columns.length * step), keys.bottom, headings, lines, keys.parts);
  }

  function drawOverview() {
    const scope = byId("scope").value;
    const { rows, any } = chosenRows(scope, Number(byId("associations-rows").value));
    const units = `${model.unit}s`;
    const which = !rows.length ? `No match here. This heatmap holds only the strongest ${units}, so open a term to search them all`
      : !any ? `Nothing here is significant. These ${units} have the smallest p-values`
        : rows.length === model.found[scope] ? `All ${units} that are significant for some term`
          : `${count(rows.length)} of the ${count(model.found[scope])} ${units} that are significant for some term. They are the strongest of each column`;
    drawOwn("associations", (width) => heatmap(scope, rows, width, (columns) => {
      captionOf("associations").textContent = `${which}. ` +
        (columns.length < model.columns.length ? `Of ${count(model.columns.length)} columns, the ${columns.length} with the most findings are shown. ` : "") +
        (columns.some((c) => c.scaled) ? "For a numeric variable, colour shows the change per standard deviation of that variable. The results table gives it per unit. " : "") +
        "Click a heading or a cell for that term's full view.";
    }));
  }

  function openOverview() {
    plotOf("associations").setAttribute("role", "group"); // It holds links.
    for (const id of ["scope", "search", "associations-rows"]) byId(id).oninput = drawOverview;
    for (const button of document.querySelectorAll("button[data-figure]")) button.onclick = () => saveFigure(button.dataset);
    byId("copy").onclick = copyMethods;
    drawOverview();
    document.body.dataset.ready = "true";
  }

  async function openTerm([term, comparison, feature]) {
    const main = document.querySelector("main");
    main.replaceChildren(element("p", "Opening the term…"));
    await loadScript(`term-${term}-view.js`);
    main.innerHTML = VIEW.html; // The report's own template, in which users' text is escaped.
    window.DATA = VIEW.data;
    window.OPENING = { comparison, feature };
    scrollTo(0, 0);
    for (const control of main.querySelectorAll("[data-file]")) control.onclick = saveFile;
    // The address must go on naming the term.
    for (const anchor of main.querySelectorAll("a[href^='#']:not(#all-terms)")) {
      anchor.onclick = (event) => {
        event.preventDefault();
        byId(anchor.hash.slice(1)).scrollIntoView();
      };
    }
    await loadScript("view.js");
  }

  addEventListener("hashchange", () => {
    if (!opened && !addressed()) return;
    delete document.body.dataset.ready;
    location.reload();
  });
  if (opened) openTerm(opened);
  else openOverview();
}
