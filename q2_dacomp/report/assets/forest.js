// One feature's change in each study, its pooled change, and the range to expect in a new study.
"use strict";

const FOREST_ROW = 21;
const wayColour = (effect) => COLOURS[effect < 0 ? 0 : 1];
const signed = (value) => value.toFixed(Math.abs(value) < 0.1 && value ? 3 : 2).replace("-", "−");
const withInterval = (effect, lower, upper) => (
  effect === null ? "" : signed(effect) + (lower === null || upper === null ? "" : ` (${signed(lower)} to ${signed(upper)})`));

// Every estimate fits. A very wide interval is cut, so that it doesn't squeeze the rest.
function forestRange(c, k) {
  const known = (values) => values.filter((value) => value !== null);
  const [low, high] = extent(known([c.lower[k], c.upper[k], c.from[k], c.to[k], ...c.each.map((study) => study.effect[k])]));
  const [least, most] = extent(known(c.each.flatMap((study) => [study.lower[k], study.upper[k]])));
  const span = high - low || 1;
  return [Math.min(low, Math.max(least, low - span / 2)) - span / 25, Math.max(high, Math.min(most, high + span / 2)) + span / 25];
}

function forestTicks([low, high], most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => Number(((first + n) * step).toPrecision(6)));
}

function forest(c, k, width) {
  const texts = c.each.map((study) => withInterval(study.effect[k], study.lower[k], study.upper[k]));
  const names = [...c.each.map((study) => study.name), "Pooled", "A new study"];
  const left = roomFor(widest(names) + 12, 0.3 * width);
  const right = width - (width < 420 ? 6 : widest([...texts, "−0.00 (−0.00 to −0.00)"], "bold") + 14);
  const [low, high] = forestRange(c, k);
  const x = (value) => left + ((Math.min(Math.max(value, low), high) - low) / (high - low)) * (right - left);
  const top = saving ? 26 : 4;
  const y = (row) => top + (row + 0.5) * FOREST_ROW;
  const named = (row, name, text, more = {}) => [
    label(fitted(name, left - 10), left - 10, y(row), { "text-anchor": "end", ...more }),
    width >= 420 && label(text, width - 2, y(row), { "text-anchor": "end", ...more }),
  ];
  const tip = (at, way, row, colour) => shape("path", { d: `M${at} ${y(row)}l${-5 * way} -3v6z`, fill: colour });

  const studies = c.each.map((study, row) => {
    const [effect, lower, upper] = [study.effect[k], study.lower[k], study.upper[k]];
    if (effect === null) {
      return [named(row, study.name, ""), label(study.p[k] === null ? "not tested" : "no estimate", x(0) + 5, y(row), { fill: SOFT, "font-style": "italic" })];
    }
    const colour = wayColour(effect);
    return [
      named(row, study.name, texts[row]),
      lower !== null && upper !== null && [
        line(`M${x(lower)} ${y(row)}H${x(upper)}`, colour, 1.5),
        lower < low && tip(x(low), -1, row, colour), upper > high && tip(x(high), 1, row, colour),
      ],
      shape("rect", { class: "estimate", x: x(effect) - 4, y: y(row) - 4, width: 8, height: 8, stroke: colour, fill: study.p[k] <= 0.05 ? colour : "#fff" }),
    ];
  });
  const at = c.each.length + 0.3;
  const diamond = c.effect[k] !== null && [
    named(at, "Pooled", withInterval(c.effect[k], c.lower[k], c.upper[k]), { "font-weight": "bold" }),
    shape("path", { class: "pooled", d: `M${x(c.lower[k])} ${y(at)}L${x(c.effect[k])} ${y(at) - 6}L${x(c.upper[k])} ${y(at)}L${x(c.effect[k])} ${y(at) + 6}z`, fill: INK }),
  ];
  const predicted = c.from[k] !== null && [
    named(at + 1, "A new study", `${signed(c.from[k])} to ${signed(c.to[k])}`), box(x(c.from[k]), y(at + 1) - 3, x(c.to[k]) - x(c.from[k]), 6, GREY),
  ];
  const foot = y(at + (predicted ? 1.7 : 0.7));
  const ticks = forestTicks([low, high], Math.max((right - left) / 45, 3)).map((tick) => [
    line(`M${x(tick)} ${foot}v4`, SOFT), label(String(tick).replace("-", "−"), x(tick), foot + 12, { "text-anchor": "middle" }),
  ]);
  const middle = { "text-anchor": "middle" };
  const half = Math.min(left + right, 2 * width - left - right) / 2 - 22;
  return sheet(width, foot + 54,
    saving && label(c.labels[k], 2, 10, { "font-weight": "bold", "font-size": 13 }),
    line(`M${x(0)} ${top}V${foot}`, GREY), line(`M${left} ${foot}H${right}`, SOFT), studies, diamond, predicted, ticks,
    label(c.measure, (left + right) / 2, foot + 28, middle),
    label(`← ${fitted(c.ends[0], half)}${GAP}${fitted(c.ends[1], half)} →`, (left + right) / 2, foot + 44, { ...middle, fill: SOFT }));
}
