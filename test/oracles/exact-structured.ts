// A second solver for a controller's problem, which shares nothing with ours: a primal active-set method,
// with a slack for each soft row, in fixed point with 320 binary places. It stops only at the optimum,
// so a guess changes its time and not its answer.
const PLACES = 320n;
const ONE = 1n << PLACES;
const NOTHING = ONE >> 160n;
const FAR = ONE << 300n;

function fixed(value) {
  if (!Number.isFinite(value)) return value > 0 ? FAR : -FAR;
  return BigInt(Math.round(value * 2 ** 320));
}
const times = (a, b) => (a * b) >> PLACES;
const over = (a, b) => (a << PLACES) / b;
const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0n) >> PLACES;
const clip = (x, low, high) => [x, low, high].sort((a, b) => (a < b ? -1 : 1))[1];
const rowsOf = ({ rows, columns, data }) =>
  Array.from({ length: rows }, (_, i) => Array.from(data.subarray(i * columns, (i + 1) * columns), fixed));

/** Solves a positive definite system whose last column is its right side. */
function eliminate(rows) {
  const size = rows.length;
  for (let k = 0; k < size; k++) {
    for (let i = k + 1; i < size; i++) {
      const factor = over(rows[k][i], rows[k][k]);
      for (let j = i; j <= size; j++) rows[i][j] -= times(factor, rows[k][j]);
    }
  }
  const x = new Array(size).fill(0n);
  for (let i = size - 1; i >= 0; i--) x[i] = over(rows[i][size] - dot(x, rows[i]), rows[i][i]);
  return x;
}

/** Returns `(call, guess) => minimiser`. */
export function createExactSolver({ root, moveSize, rateLimit, softRows }) {
  const n = root.rows;
  const L = rowsOf(root);
  const columns = L.map((_, j) => L.map((row) => row[j]));
  const H = columns.map((a) => columns.map((b) => dot(a, b)));
  const G = softRows ? rowsOf(softRows.matrix) : [];
  const pulls = G.map((row, j) => row.map((entry) => times(entry, fixed(softRows.weights[j]))));
  const limits = L.map((_, i) => (rateLimit && i >= moveSize ? fixed(rateLimit[i % moveSize]) : FAR));

  return (call, guess) => {
    const residual = Array.from(call.residual, fixed);
    const gradient = columns.map((column) => dot(column, residual));
    // The moves, the slacks, and each move's change.
    const lower = [...call.lower, ...call.rowLower].map(fixed).concat(limits.map((limit) => -limit));
    const upper = [...call.upper, ...call.rowUpper].map(fixed).concat(limits);
    const links = n + G.length;
    const changes = (x) => x.map((each, i) => (i < moveSize ? 0n : each - x[i - moveSize]));
    const start = [];
    for (let i = 0; i < n; i++) {
      const before = i < moveSize ? 0n : start[i - moveSize];
      start[i] = clip(clip(fixed(guess[i]), before - limits[i], before + limits[i]), lower[i], upper[i]);
    }
    const slacks = G.map((row, j) => clip(dot(row, start), lower[n + j], upper[n + j]));
    let point = [...start, ...slacks, ...changes(start)];
    const held = point.map((each, k) => (k >= links ? 0 : each === lower[k] ? -1 : +(each === upper[k])));

    function slopeAt(x) {
      const slope = H.map((row, i) => dot(row, x) + gradient[i]);
      for (const [j, row] of G.entries()) {
        const excess = held[n + j] ? dot(row, x) - point[n + j] : 0n;
        for (let i = 0; excess !== 0n && i < n; i++) slope[i] += times(pulls[j][i], excess);
      }
      return slope;
    }

    /** The optimum with the held values kept. Moves that are joined by held changes go as one. */
    function target(groups) {
      const free = groups.filter((group) => group.every((i) => !held[i]));
      const total = (values, group) => group.reduce((sum, i) => sum + values[i], 0n);
      const slope = slopeAt(point);
      const system = free.map((a) => [
        ...free.map((b) => a.reduce((sum, i) => sum + total(H[i], b), 0n)),
        -total(slope, a),
      ]);
      for (const [j, row] of G.entries()) {
        if (!held[n + j]) continue;
        const [left, right] = [pulls[j], row].map((each) => free.map((group) => total(each, group)));
        for (const a of free.keys())
          for (let b = a; b < free.length; b++) system[a][b] += times(left[a], right[b]);
      }
      const x = point.slice(0, n);
      for (const [k, step] of eliminate(system).entries()) for (const i of free[k]) x[i] += step;
      return [...x, ...G.map((row, j) => (held[n + j] ? point[n + j] : dot(row, x))), ...changes(x)];
    }

    /** The cost's slope along each held value, with the others kept. */
    function forces(groups) {
      const slope = slopeAt(point);
      const force = point.map(() => 0n);
      for (const [j, row] of G.entries()) force[n + j] = point[n + j] - dot(row, point);
      for (const group of groups) {
        const whole = group.reduce((sum, i) => sum + slope[i], 0n);
        let [before, isAnchored] = [0n, false];
        for (const i of group) {
          force[links + i] = isAnchored ? whole - before : -before;
          force[i] = whole;
          before += slope[i];
          isAnchored ||= held[i] !== 0;
        }
      }
      return force;
    }

    for (let turn = 0; turn < 100 * point.length; turn++) {
      const groupOf = [];
      for (let i = 0; i < n; i++) {
        groupOf[i] = held[links + i] ? groupOf[i - moveSize] : [];
        groupOf[i].push(i);
      }
      const groups = [...new Set(groupOf)];
      const way = target(groups).map((each, k) => each - point[k]);
      let [length, blocker] = [ONE, -1];
      for (const [k, step] of way.entries()) {
        if (held[k] || (step < NOTHING && step > -NOTHING)) continue;
        const room = over((step > 0n ? upper : lower)[k] - point[k], step);
        if (room < length) [length, blocker] = [room < 0n ? 0n : room, k];
      }
      point = point.map((each, k) => each + times(length, way[k]));
      if (blocker >= 0) {
        held[blocker] = way[blocker] > 0n ? 1 : -1;
        continue;
      }
      const force = forces(groups);
      const wrong = held.findIndex((side, k) => lower[k] < upper[k] && BigInt(side) * force[k] > NOTHING);
      if (wrong < 0) return point.slice(0, n).map((each) => Number(each) / 2 ** 320);
      held[wrong] = 0;
    }
    throw new Error('the exact solver did not end');
  };
}
