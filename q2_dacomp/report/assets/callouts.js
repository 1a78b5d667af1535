// Names beside a plot's points, where they cover no other name and as few points as can be.
// Positions are in pixels from the top left of the plotting area.
"use strict";

const LINE = 14;
const CELL = 7;

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

// Whether the line from a name to its point runs through a box.
function crosses({ from, to }, { left, right, top, bottom }) {
  let [enter, leave] = [0, 1];
  for (const [k, low, high] of [[0, left, right], [1, top, bottom]]) {
    const [a, b] = [low, high].map((edge) => (edge - from[k]) / (to[k] - from[k] || 1e-9));
    [enter, leave] = [Math.max(enter, Math.min(a, b)), Math.min(leave, Math.max(a, b))];
  }
  return enter < leave;
}

// A function that counts the cells of a box that hold a point.
function crowding(points) {
  const cell = (column, row) => column * 1000 + row;
  const taken = new Set(points.map(([x, y]) => cell(Math.round(x / CELL), Math.round(y / CELL))));
  return ({ left, right, top, bottom }) => {
    let n = 0;
    for (let column = Math.floor(left / CELL); column <= Math.ceil(right / CELL); column++) {
      for (let row = Math.floor(top / CELL); row <= Math.ceil(bottom / CELL); row++) n += taken.has(cell(column, row));
    }
    return n;
  };
}

function* places(from, length) {
  for (let dy = -9 * LINE; dy <= 6 * LINE; dy += LINE / 2) {
    const sideways = [11, 25, 45, 70, 100].flatMap((dx) => [[dx, "left"], [-dx, "right"]]);
    const centred = Math.abs(dy) < LINE ? [] : [0, -25, 25, -50, 50, -80, 80].map((dx) => [dx, "center"]);
    for (const [dx, anchor] of [...sideways, ...centred]) {
      const to = [from[0] + dx, from[1] + dy];
      const left = to[0] - length * { left: 0, center: 0.5, right: 1 }[anchor];
      yield { from, to, dx, dy, anchor, left, right: left + length, top: to[1] - LINE / 2, bottom: to[1] + LINE / 2 };
    }
  }
}

// Each of `wanted` has its `text` and is `at` a position. The first get the best places, and one
// that finds none is left out. No name may cover one of the points in `kept`.
function callouts(wanted, points, kept, width, height) {
  const [covered, placed] = [crowding(points), []];
  for (const name of wanted) {
    let best = null;
    for (const place of places(name.at, widthOf(name.text) + 5)) {
      if (place.left < 2 || place.right > width || place.top < 0 || place.bottom > height) continue;
      if (placed.some((other) => overlap(place, other) || crosses(place, other) || crosses(other, place))) continue;
      const blocks = wanted.filter(({ at: [x, y] }) => x > place.left && x < place.right && y > place.top && y < place.bottom + 30).length;
      const cost = Math.hypot(place.dx, place.dy) + 15 * covered(place) + 25 * blocks;
      const hides = ([x, y]) => overlap(place, { left: x - 4, right: x + 4, top: y - 4, bottom: y + 4 });
      if ((!best || cost < best.cost) && !kept.some(hides)) best = { ...name, ...place, cost };
    }
    if (best) placed.push(best);
  }
  return placed;
}
