// The taxonomy tree as a figure, in a circle or in rows.
"use strict";

const BRANCH = "#b9c0c9";
const SHADES = ["#eef1f5", "#f8f9fb"];
const MOST_TIPS = { circle: 130, rows: 90 };
const CIRCLE_WIDTH = 700;

// What both layouts draw alike. A taxon's disc has a slice for each way that its discoveries lean.
function treePen(c, tallies, chosen, onChoose, growth) {
  const all = [...c.significant.keys()].filter((i) => c.significant[i]);
  const top = roundTop(measured(c, all).map((i) => sizeOf(c, i)));
  const ways = leanings(c, all);
  const colourOf = new Map(ways.map(({ way, color }) => [way, color]));
  const tint = (color, share) => blend(["#ffffff", color], 0.2 + 0.8 * Math.min(share, 1));
  const commonest = Math.max(tallies[0].significant, 2);
  const radius = (n) => 3.5 + (growth * Math.log(n)) / Math.log(Math.max(commonest, 30));
  const slices = ({ found }) => [...grouped(found, (i) => c.enriched[i])].map(([way, members]) => {
    const size = median(members.map((i) => sizeOf(c, i)).filter((value) => value !== null).map(Math.abs));
    return { way, n: members.length, size, color: colourOf.get(way), fill: tint(colourOf.get(way), (size ?? 0) / top) };
  });
  const disc = (taxon) => {
    const [parts, n] = [slices(taxon), taxon.found.length];
    if (!n) return shape("circle", { r: 2, fill: "#fff", stroke: GREY });
    const r = radius(n);
    if (parts.length === 1) return shape("circle", { r, fill: parts[0].fill, stroke: parts[0].color });
    let turn = 0;
    return parts.map(({ n: own, fill, color }) => {
      const [from, to] = [turn, (turn += (2 * Math.PI * own) / n)];
      return shape("path", { d: `M0 0L${polar(r, from)}${arc(r, from, to)}Z`, fill, stroke: color, "stroke-width": 0.7, "stroke-linejoin": "round" });
    });
  };
  const hover = (taxon) => [
    titleOf(taxon.k) || "All taxa", `${count(taxon.found.length)} found, of ${count(taxon.tested)} tested`,
    ...slices(taxon).map(({ way, n, size }) => `${directionOf(c, way)}: ${count(n)}${size === null ? "" : `, median size ${digits(size)}`}`),
  ].join("\n");
  const opacity = ({ k }) => (!chosen || isWithin(k, chosen) ? 1 : 0.25);
  const sizeKey = (n) => markKey(count(n), shape("circle", { r: radius(n), fill: "#fff", stroke: SOFT }), 80, 46);
  return {
    colourOf, opacity,
    share: (taxon) => `${count(taxon.found.length)}/${count(taxon.tested)}`,
    disc: (taxon, at) => shape("g", { transform: `translate(${at})` }, shape("circle", { r: 7, fill: "transparent", class: "screen-only" }), disc(taxon)),
    branch: (taxon, d) => {
      const parts = slices(taxon);
      const stroke = parts.length === 1 ? parts[0].color : parts.length ? SOFT : BRANCH;
      return shape("g", { opacity: opacity(taxon) }, line(d, stroke, parts.length ? 1.2 : 0.8));
    },
    button: (taxon, ...parts) => Object.assign(
      shape("g", { class: "taxon", "data-node": taxon.k, opacity: opacity(taxon) }, shape("title", {}, hover(taxon)), parts),
      { onclick: () => onChoose(taxon.k === chosen ? 0 : taxon.k) }),
    keys: (width) => {
      const sizes = [1, 10, 100].filter((n) => n <= commonest).map(sizeKey);
      const offsets = sizes.map((_, k) => 4 + 44 * k);
      return [
        ...ways.slice(0, 12).map(({ name, color }) => rampKey(name, (share) => tint(color, share), ["0", `≥ ${digits(top)}`], Math.min(width, 300))),
        { width: 44 * sizes.length + 20, height: 46, parts: [label("Discoveries", 0, 6), sizes.map((key, k) => shape("g", { transform: `translate(${offsets[k]} 4)` }, key.parts))] },
        { width, height: 0, parts: [] },
        ...[`Shade: median size of the ${effectName(c)}`, "Numbers: found/tested"].map((text) => (
          { width: widthOf(text), height: 16, parts: label(text, 0, 4, { fill: SOFT }) })),
      ];
    },
  };
}

// Angles run clockwise from the top.
const polar = (r, angle) => `${(r * Math.sin(angle)).toFixed(2)} ${(-r * Math.cos(angle)).toFixed(2)}`;
const arc = (r, from, to) => `A${r} ${r} 0 ${Number(Math.abs(to - from) > Math.PI)} ${Number(to > from)} ${polar(r, to)}`;

// Give each taxon its `depth`, from 0 at the root to 1 at the tips, and its place `along` them.
function layOut(root, placeOf) {
  const rings = [...new Set(taxaOf(root).filter((taxon) => taxon.children.length).map((taxon) => taxon.ring))].sort((a, b) => a - b);
  for (const taxon of taxaOf(root).reverse()) {
    const { children } = taxon;
    taxon.depth = children.length ? rings.indexOf(taxon.ring) / rings.length : 1;
    taxon.along = children.length ? (children[0].along + children.at(-1).along) / 2 : placeOf(taxon);
  }
}

function circleTree(root, pen, available) {
  const usual = Math.min(Math.max(available, CIRCLE_WIDTH), SAVED_WIDTH);
  const tips = tipsOf(root);
  const suffix = (tip) => (tip.found.length ? ` ${pen.share(tip)}` : "");
  const room = roomFor(widest(tips.map((tip) => tip.name + suffix(tip))) + 4, 0.21 * usual);
  const width = usual + 2 * Math.ceil(Math.max(room - 0.21 * usual, 0));
  const outer = Math.min(width / 2 - room - 38, Math.max(150, 3.4 * tips.length + 70));
  const [bandFrom, bandTo] = [outer + 13, outer + 29];
  const step = (2 * Math.PI) / tips.length;
  layOut(root, (tip) => (tips.indexOf(tip) + 0.5) * step);
  const r = ({ depth }) => (depth ? outer * (0.12 + 0.88 * depth) : 0);

  const lettered = [];
  const sectors = mainBranches(root).map((taxon, n) => {
    const own = tipsOf(taxon);
    const [from, to] = [own[0].along - step / 2 + 0.006, own.at(-1).along + step / 2 - 0.006];
    const ring = (a, b, fill) => shape("path", { d: `M${polar(a, from)}${arc(a, from, to)}L${polar(b, to)}${arc(b, to, from)}Z`, fill });
    const fits = widthOf(taxon.name, "bold") + 6 < (to - from) * bandFrom;
    const letter = lettered.length < 26 ? String.fromCharCode(65 + lettered.length) : String(lettered.length + 1);
    // A tip has its name beside it already.
    const text = fits ? taxon.name : taxon.children.length ? letter : "";
    if (text && !fits) lettered.push([letter, taxon.name]);
    // Letter by letter, since not every drawing program sets text on a path.
    const [middle, low] = [(from + to) / 2, Math.cos((from + to) / 2) < 0];
    const [baseline, sense] = low ? [bandTo - 4, -1] : [bandFrom + 4, 1];
    const letters = [...text];
    const angles = letters.map((_, k) => middle + (sense * (widthOf(letters.slice(0, k).join(""), "bold") - widthOf(text, "bold") / 2)) / baseline);
    const [x, y] = [0, 1].map((axis) => angles.map((angle) => polar(baseline, angle).split(" ")[axis]).join(" "));
    const rotate = angles.map((angle) => (((angle + (sense * 3) / baseline) * 180) / Math.PI + 180 * low).toFixed(1)).join(" ");
    return [
      ring(Math.min(r(taxon), outer * 0.9), bandFrom, SHADES[n % 2]),
      pen.button(taxon, ring(bandFrom, bandTo, "#dde2e9"), text && shape("text", { x, y, rotate, "font-weight": "bold" }, text)),
    ];
  });

  const branches = taxaOf(root).flatMap((parent) => parent.children.map((child) => ({ parent, child })))
    .sort((a, b) => Math.sign(a.child.found.length) - Math.sign(b.child.found.length))
    .map(({ parent, child }) => pen.branch(child, `M${polar(r(parent), parent.along)}${arc(r(parent), parent.along, child.along)}L${polar(r(child), child.along)}`));
  const nameOfTip = (tip) => {
    const left = tip.along > Math.PI;
    const transform = `rotate(${((tip.along * 180) / Math.PI + (left ? 90 : -90)).toFixed(2)})`;
    const text = fitted(tip.name, room - widthOf(suffix(tip))) + suffix(tip);
    return label(text, (left ? -1 : 1) * (bandTo + 5), 0, { transform, "text-anchor": left ? "end" : "start", fill: tip.found.length ? INK : "#7d8794" });
  };
  const discs = taxaOf(root).map((taxon) => pen.button(taxon, pen.disc(taxon, polar(r(taxon), taxon.along)), !taxon.children.length && nameOfTip(taxon)));
  // The circle is cropped to its labels above and below.
  const reach = (sign) => tips.reduce((most, tip) => (
    Math.max(most, sign * Math.cos(tip.along) * (bandTo + 5 + Math.min(widthOf(tip.name + suffix(tip)), room)))), bandTo) + 10;
  const keys = legend(pen.keys(width), width, 2);
  const centre = keys.bottom + reach(1);
  const names = legend(lettered.map(([letter, name]) => markKey(name, label(letter, 2, 0, { "text-anchor": "middle", "font-weight": "bold" }), 260)), width, centre + reach(-1));
  return sheet(width, names.bottom + 4, keys.parts, shape("g", { transform: `translate(${width / 2} ${centre.toFixed(1)})` }, sectors, branches, discs), names.parts);
}

// Beside each tip lie its discoveries, on an axis of their size.
function rowTree(root, pen, available, c) {
  const [usual, pitch] = [Math.min(available, SAVED_WIDTH), 17];
  const [tips, places] = [tipsOf(root), new Map()];
  const room = roomFor(widest(tips.map((tip) => tip.name)), usual * 0.32);
  const width = usual + Math.ceil(Math.max(room - usual * 0.32, 0));
  const keys = legend(pen.keys(width), width, 2);
  const treeEnd = Math.round(usual * (usual < 600 ? 0.22 : 0.3));
  const shareRoom = widest(tips.map(pen.share)) + 8;
  const [left, right] = [treeEnd + 14 + room + shareRoom + 14, width - 12];
  let y = keys.bottom + 6;
  const first = y;
  const sectors = (root.children.length ? mainBranches(root) : [root]).map((taxon, n) => {
    const [from, named] = [y, taxon.children.length > 0];
    y += named ? pitch : 0;
    for (const tip of tipsOf(taxon)) places.set(tip, (y += pitch) - pitch / 2);
    y += 4;
    return [
      box(0, from, width, y - from, SHADES[n % 2]),
      named && pen.button(taxon, label(fitted(taxon.name, width / 2, "bold"), treeEnd - 6, from + 9, { "font-weight": "bold" })),
    ];
  });
  layOut(root, (tip) => places.get(tip));
  const x = ({ depth }) => 12 + depth * (treeEnd - 12);
  const [low, high] = extent(tips.flatMap((tip) => tip.found.map((i) => sizeOf(c, i))));
  const place = (size) => left + ((size - low) / (high - low || 1)) * (right - left);
  const least = ((high - low || 1) * (width < 600 ? 22 : 40)) / (right - left);
  const unit = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least);
  const ticks = Array.from({ length: Math.floor(high / unit) - Math.ceil(low / unit) + 1 }, (_, k) => (Math.ceil(low / unit) + k) * unit);
  const title = effectName(c) + (c.side ? ", later group over earlier" : "");
  const scale = [
    ticks.map((tick) => [line(`M${place(tick)} ${first}V${y + 4}`, tick ? "#dde2e9" : SOFT), label(digits(tick), place(tick), y + 12, { "text-anchor": "middle" })]),
    label(title, Math.min((left + right) / 2, width - widthOf(title) / 2 - 2), y + 28, { "text-anchor": "middle" }),
  ];
  const branches = taxaOf(root).flatMap((parent) => parent.children.map((child) => pen.branch(child, `M${x(parent)} ${parent.along}V${child.along}H${x(child)}`)));
  const beside = (tip) => [
    label(fitted(tip.name, room), treeEnd + 14, tip.along),
    label(pen.share(tip), left - 14, tip.along, { "text-anchor": "end", fill: SOFT }),
    tip.found.filter((i) => sizeOf(c, i) !== null).map((i) => {
      const colour = pen.colourOf.get(c.enriched[i]);
      return shape("circle", { cx: place(sizeOf(c, i)), cy: tip.along, r: 3, fill: c.absent[i] ? "none" : colour, stroke: colour, opacity: 0.75 });
    }),
  ];
  const discs = taxaOf(root).map((taxon) => pen.button(taxon, pen.disc(taxon, `${x(taxon)} ${taxon.along}`), !taxon.children.length && beside(taxon)));
  return sheet(width, y + 40, keys.parts, sectors, scale, branches, discs);
}

// `rows` match every filter but the taxon, and `chosen` is that taxon, or 0 for all.
function drawTree(c, rows, chosen, onChoose) {
  const tallies = NODES.length ? tally(c, rows) : [];
  byId("tree").hidden = !tallies[0]?.significant;
  if (byId("tree").hidden) return;
  const layout = byId("tree-layout").value;
  const { complete, cut } = treeFor(tallies, chosen, MOST_TIPS[layout], layout === "circle");
  captionOf("tree").textContent =
    `Colour sums up the ${partsOf(c).length > 1 ? `${UNITS} carried by ${c.change}` : `significant ${UNITS}`} in each taxon that match the filters. The taxon as a whole was not tested. ` +
    (layout === "rows" ? "Each dot on the right is one of them, and is hollow if one group lacks it. " : "") +
    (complete ? "" : "Taxa without discoveries are left out. ") +
    (cut ? "Where there is no room for the lower ranks, choose a taxon to open it. " : "") +
    "Click a taxon to filter the page, and again to undo that.";
  drawOwn("tree", (width) => {
    const { root } = treeFor(tallies, chosen, MOST_TIPS[layout], layout === "circle");
    return (layout === "circle" ? circleTree : rowTree)(root, treePen(c, tallies, chosen, onChoose, layout === "rows" && width < 600 ? 3.5 : 6.5), width, c);
  });
}

// A circle needs room for its labels, and enough tips to be one.
function suitedLayout(c) {
  if (!NODES.length || document.querySelector("main").clientWidth < CIRCLE_WIDTH) return "rows";
  return tipsOf(pruned(tally(c, []), 0, MOST_TIPS.circle, true).root).length < 12 ? "rows" : "circle";
}
