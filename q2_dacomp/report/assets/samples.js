// The selected feature in each sample, and in each subject. A variable has a name, a value for
// each sample, and its levels in order unless it is a number.
"use strict";

const positionOn = ({ levels, values }, s) => (levels.length ? levels.indexOf(values[s]) : values[s]);
const levelStyle = (variable, level) => (GROUPS.includes(level) ? groupStyle(level) : nthStyle(variable.levels.indexOf(level)));
const jitter = (s) => ((s * 0.618034) % 1) - 0.5;

function comparedSamples(c) {
  const { analysed, traits: [trait] } = DATA.samples;
  return analysed.filter((s) => !c.levels.length || c.levels.includes(trait.values[s]));
}

// The variable with only the levels that these samples have.
function among(variable, samples) {
  const present = new Set(samples.map((s) => variable.values[s]));
  return { ...variable, levels: variable.levels.filter((level) => present.has(level)) };
}

// The amount is drawn as its logarithm, with the zeros in a row of their own below.
function amountAxis(logs) {
  const seen = logs.filter(Number.isFinite);
  const low = Math.floor(seen.length ? Math.min(...seen) : -1);
  const high = Math.ceil(seen.length ? Math.max(...seen) : 0);
  const zero = low - 0.15 * Math.max(high - low, 1);
  const powers = Array.from({ length: high - low + 1 }, (_, k) => low + k);
  const zeros = seen.length < logs.length;
  return {
    place: (value) => (Number.isFinite(value) ? value : zero),
    yaxis: axis(DATA.words.amount, {
      range: [(zeros ? zero : low) - 0.15, high + 0.15], tickvals: [zero, ...powers],
      ticktext: ["not seen", ...powers.map((k) => (Math.abs(k) > 3 ? `10<sup>${k}</sup>` : digits(10 ** k)))],
    }),
  };
}

function variableAxis({ name, levels }, below = () => "") {
  return axis(plotText(name), !levels.length ? {} : {
    tickvals: [...levels.keys()], range: [-0.6, levels.length - 0.4], showgrid: false,
    ticktext: levels.map((level) => plotText(level, 24) + below(level)),
  });
}

const featureTitle = (i, width) => ({ text: plotText(fitted((most) => nameOf(i, most), width - 16, "normal", 13)), font: { size: 13 }, y: 1, yanchor: "top", pad: { t: 6 } });
// The width at which a saved figure can set these names side by side. Beyond a limit they are slanted.
const widthFor = (names, width) => (saving ? Math.min(Math.max(width, 90 + names.length * (widest(names, "normal", 12) + 12)), 1400) : width);
const sampleHover = (reads) => (s) => `${plotText(DATA.samples.ids[s])}<br>${reads.describe(s)}`;

// An interaction sets the groups side by side at each of its levels.
function samplesFigure(c, i, reads, column, width) {
  const { interaction, traits } = DATA.samples;
  const crossed = c.trait === "an interaction" && interaction;
  const samples = comparedSamples(c).filter((s) => !crossed || !c.within.length || c.within.includes(interaction.values[s]));
  const trait = among(traits[column], samples);
  const across = crossed ? among(interaction, samples) : trait;
  const { place, yaxis } = amountAxis(samples.map(reads.log));
  const y = (s) => place(reads.log(s));
  const breadth = crossed ? 0.8 / Math.max(trait.levels.length, 1) : 0.8;
  const dodge = (s) => (crossed && trait.levels.length ? (positionOn(trait, s) + 0.5) * breadth - 0.4 : 0);
  const centre = (s) => positionOn(across, s) + (across.levels.length ? dodge(s) : 0);
  const x = (s) => centre(s) + (across.levels.length ? 0.62 * breadth * jitter(s) : 0);
  const dots = (members, style, name = "") => ({
    mode: "markers", name: plotText(name, 24), x: members.map(x), y: members.map(y), hoverinfo: "text",
    marker: { ...style, size: 7, opacity: 0.75 }, text: members.map(sampleHover(reads)),
  });
  const at = (variable, level) => samples.filter((s) => variable.values[s] === level);
  const traces = trait.levels.length ? trait.levels.map((level) => dots(at(trait, level), levelStyle(trait, level), level)) : [dots(samples, nthStyle(0))];
  const medians = !across.levels.length ? [] : [...grouped(samples, centre)].map(([k, members]) => {
    const middle = median(members.map(y));
    return { type: "line", x0: k - 0.4 * breadth, x1: k + 0.4 * breadth, y0: middle, y1: middle, line: { color: INK, width: 2 } };
  });
  const layout = {
    width: widthFor(across.levels, width), showlegend: Boolean(crossed) && trait.levels.length > 0, shapes: medians,
    yaxis, xaxis: variableAxis(across, (level) => `<br>n = ${at(across, level).length}`),
    title: featureTitle(i, width), margin: { ...MARGIN, t: crossed ? 26 : 34 },
  };
  return { traces, layout };
}

function drawSamples(c, i, reads, column) {
  const figure = (width) => samplesFigure(c, i, reads, column, width);
  const bars = figure(SAVED_PLOT_WIDTH).layout.shapes.length ? " Bars mark the median." : "";
  captionOf("samples").textContent = `Each point is a sample${DATA.words.raw}.${bars}`;
  return draw("samples", figure);
}

// What the subjects' lines run over, and what divides them into arms. Null if nothing varies within subjects.
function visitPlan(samples, column) {
  const { subjects, interaction, visit, traits } = DATA.samples;
  if (!subjects) return null;
  const trait = traits[column];
  const visits = [...grouped(samples, (s) => subjects[s]).values()];
  const over = [interaction, visit, trait].find((variable) => variable && visits.some((own) => new Set(own.map((s) => variable.values[s])).size > 1));
  if (!over) return null;
  const arm = over === trait ? interaction : trait;
  return { over: among(over, samples), arm: arm && (arm.levels.length ? among(arm, samples) : halves(arm, samples)) };
}

function halves({ name, values }, samples) {
  const top = Math.max(...samples.map((s) => values[s]));
  const lower = samples.map((s) => values[s]).filter((value) => value < top);
  const cut = Math.min(median(samples.map((s) => values[s])), Math.max(...lower));
  const levels = ["≤", ">"].map((sign) => `${name} ${sign} ${digits(cut, 3)}`);
  return { name, levels, values: values.map((value) => levels[Number(value > cut)]) };
}

// One point for each position along x: the median of the samples there.
const course = (samples, x, y) => [...grouped(samples, x)].map(([at, own]) => [at, median(own.map(y))]).sort((a, b) => a[0] - b[0]);

function subjectsFigure(i, reads, samples, { over, arm }, width) {
  const { subjects } = DATA.samples;
  const { place, yaxis } = amountAxis(samples.map(reads.log));
  const [x, y] = [(s) => positionOn(over, s), (s) => place(reads.log(s))];
  const arms = arm?.levels ?? [""];
  const panel = saving ? Math.max(120, widest(arms, "normal", 13) + 50) : 120;
  const columns = Math.max(1, Math.min(arms.length, Math.floor((width - 70) / panel)));
  const panelRows = Math.ceil(arms.length / columns);
  const height = 100 + 250 * panelRows;
  const [xGap, yGap] = [0.03, panelRows > 1 ? 90 / height : 0];
  const layout = { height, showlegend: false, title: featureTitle(i, width), margin: { ...MARGIN, t: arm ? 52 : 34 }, annotations: [] };
  const traces = arms.flatMap((level, k) => {
    const [row, col, suffix] = [Math.floor(k / columns), k % columns, k ? k + 1 : ""];
    const members = samples.filter((s) => !arm || arm.values[s] === level);
    const courses = [...grouped(members, (s) => subjects[s]).values()].map((own) => course(own, x, y));
    const { color } = arm ? levelStyle(arm, level) : { color: SOFT };
    const [across, down] = [(1 + xGap) / columns, (1 + yGap) / panelRows];
    const xDomain = [col * across, Math.min((col + 1) * across - xGap, 1)];
    const yDomain = [Math.max(1 - (row + 1) * down + yGap, 0), 1 - row * down];
    const ends = over.levels.length ? { range: [-0.3, over.levels.length - 0.7] } : { matches: k ? "x" : undefined };
    layout[`xaxis${suffix}`] = { ...variableAxis(over), ...ends, domain: xDomain, anchor: `y${suffix}` };
    layout[`yaxis${suffix}`] = { ...yaxis, domain: yDomain, anchor: `x${suffix}`, ...(col ? { title: { text: "" }, showticklabels: false, ticks: "" } : {}) };
    if (arm) {
      layout.annotations.push({
        text: `${fittedPlotText(level, (width - 70) / columns - 36, 13)} (${courses.length})`, font: { color, size: 13 }, showarrow: false,
        xref: "paper", yref: "paper", x: (xDomain[0] + xDomain[1]) / 2, y: yDomain[1], xanchor: "center", yanchor: "bottom",
      });
    }
    const axes = { xaxis: `x${suffix}`, yaxis: `y${suffix}` };
    const through = (points) => ({ ...axes, mode: "lines", hoverinfo: "skip", x: points.map(([at]) => at), y: points.map(([, value]) => value) });
    // Where subjects come at times of their own, the median at each time would be one subject's.
    const shared = members.length >= 2 * new Set(members.map(x)).size;
    return [
      { ...through(courses.flatMap((points) => [...points, [null, null]])), name: "Subjects", opacity: 0.4, line: { color, width: 1 } },
      {
        ...axes, mode: "markers", name: "Samples", x: members.map(x), y: members.map(y), hoverinfo: "text",
        marker: { color: arm || !over.levels.length ? color : members.map((s) => levelStyle(over, over.values[s]).color), size: 6, opacity: 0.7 },
        text: members.map((s) => `${plotText(subjects[s])}: ${sampleHover(reads)(s)}`),
      },
      { ...through(shared ? course(members, x, y) : []), name: "Median", line: { color: INK, width: 3 } },
    ];
  });
  return { traces, layout };
}

function drawSubjects(c, i, reads, column) {
  const samples = comparedSamples(c);
  const plan = visitPlan(samples, column);
  byId("subjects").hidden = !plan;
  if (!plan) return null;
  const { over, arm } = plan;
  byId("subjects").style.maxWidth = arm ? "" : "720px";
  const { place } = amountAxis(samples.map(reads.log));
  const [x, y] = [(s) => positionOn(over, s), (s) => place(reads.log(s))];
  captionOf("subjects").textContent = `Each thin line is a subject${DATA.words.raw}, and a thick one is the median.` +
    (arm ? " The number in brackets counts a panel's subjects." : over.levels.length === 2 ? pairTally(samples, x, y) : "");
  return draw("subjects", (width) => subjectsFigure(i, reads, samples, plan, width));
}

function pairTally(samples, x, y) {
  const pairs = [...grouped(samples, (s) => DATA.samples.subjects[s]).values()].map((own) => course(own, x, y)).filter((points) => points.length === 2);
  const moved = (sign) => count(pairs.filter(([[, before], [, after]]) => Math.sign(after - before) === sign).length);
  return ` From left to right, ${moved(1)} of ${count(pairs.length)} rise and ${moved(-1)} fall.`;
}
