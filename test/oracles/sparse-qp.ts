// A primal active-set method on the whole KKT system, for a problem that keeps its states as variables.
// Coefficients are never summed, and residuals are worked out in twice the working precision.
import { longDot } from './exact-qp.js';

/** Factors a matrix of [row, column, value] entries, equilibrated, by Gaussian elimination that skips zeros. */
function factor(size, entries) {
  const scale = new Float64Array(size).fill(1);
  for (let pass = 0; pass < 16; pass++) {
    const largest = new Float64Array(size);
    for (const [i, j, value] of entries)
      largest[i] = Math.max(largest[i], Math.abs(value) * scale[i] * scale[j]);
    for (let i = 0; i < size; i++) scale[i] /= Math.sqrt(largest[i] || 1);
  }
  const rows = Array.from({ length: size }, (_, index) => ({
    index,
    end: 0,
    values: new Float64Array(size),
  }));
  for (const [i, j, value] of entries) {
    rows[i].values[j] += value * scale[i] * scale[j];
    rows[i].end = Math.max(rows[i].end, j + 1);
  }
  const eliminations = [];
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k; i < size; i++) if (Math.abs(rows[i].values[k]) > Math.abs(rows[best].values[k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = rows[k];
    // A move that the cost does not see stays where it is.
    if (pivot.values[k] === 0) pivot.values[k] = 1e300;
    for (let i = k + 1; i < size; i++) {
      const row = rows[i];
      if (row.values[k] === 0) continue;
      const share = row.values[k] / pivot.values[k];
      for (let j = k + 1; j < pivot.end; j++) row.values[j] -= share * pivot.values[j];
      row.end = Math.max(row.end, pivot.end);
      eliminations.push([row.index, pivot.index, share]);
    }
  }
  return (right) => {
    const y = right.map((value, i) => value * scale[i]);
    for (const [row, pivot, share] of eliminations) y[row] -= share * y[pivot];
    const x = new Float64Array(size);
    for (let k = size - 1; k >= 0; k--) {
      const { index, end, values } = rows[k];
      let sum = y[index];
      for (let j = k + 1; j < end; j++) sum -= values[j] * x[j];
      x[k] = sum / values[k];
    }
    return x.map((value, i) => value * scale[i]);
  };
}

/** The minimiser with `held` as equalities, and their multipliers. `lastStep` is the last correction of each variable. */
function solveHeld({ times, products, pulls }, held, start) {
  const n = times.length;
  const order = [...times, ...held.map(({ terms }) => Math.max(...terms.map(([j]) => times[j])))]
    .map((time, index) => [time, index])
    .sort((a, b) => a[0] - b[0]);
  const place = [];
  for (const [at, [, index]] of order.entries()) place[index] = at;
  const entries = products.map(([i, j, value]) => [place[i], place[j], value]);
  const sums = order.map(() => ({ left: [], right: [], columns: [] }));
  const addConstant = (row, a, b) => {
    sums[row].left.unshift(a);
    sums[row].right.unshift(b);
  };
  for (const [i, weight, target] of pulls) addConstant(place[i], -weight, target);
  for (const [c, { terms, constants }] of held.entries()) {
    for (const [j, value] of terms)
      entries.push([place[n + c], place[j], value], [place[j], place[n + c], value]);
    for (const [a, b] of constants) addConstant(place[n + c], -a, b);
  }
  for (const [i, j, value] of entries) {
    sums[i].left.push(value);
    sums[i].columns.push(j);
  }
  const solve = factor(order.length, entries);
  const z = Float64Array.from(order, ([, index]) => start[index] ?? 0);
  let step = z;
  for (let round = 0; round < 5; round++) {
    step = solve(
      Float64Array.from(sums, ({ left, right, columns }) => {
        const [high, low] = longDot(left, [...right, ...columns.map((j) => z[j])], 0);
        return -(high + low);
      }),
    );
    for (let i = 0; i < z.length; i++) z[i] += step[i];
  }
  return {
    x: times.map((_, j) => z[place[j]]),
    lastStep: times.map((_, j) => Math.abs(step[place[j]])),
    multipliers: held.map((_, c) => z[place[n + c]]),
  };
}

export const slackOf = ({ terms, constants }, x) =>
  constants.reduce((sum, [a, b]) => sum + a * b, 0) -
  terms.reduce((sum, [j, value]) => sum + value * x[j], 0);

/** Adds a bound or a difference to a forest. False if the forest implies it already. */
function join(parents, { terms }) {
  const find = (j) => (parents.has(j) ? find(parents.get(j)) : j);
  const [a, b] = [find(terms[0][0]), find(terms[1]?.[0] ?? 'ground')];
  if (a !== b) parents.set(a, b);
  return a !== b;
}

/**
 * Minimises ½·Σ value·x[i]·x[j] over `products`, less Σ weight·target·x[i] over `pulls`. A constraint says that
 * Σ terms is, or is at most, Σ constants; each inequality is a bound or a difference. `start` keeps the
 * inequalities, and `guess` lists those that may bind. Undefined if the method cycles.
 */
export function solveSparse(problem, start, guess) {
  const { equalities, inequalities } = problem;
  const forest = new Map();
  let working = guess.filter((constraint) => join(forest, constraint));
  let x = start;
  const tried = new Set();
  for (let round = 0; round < 20 + 4 * inequalities.length; round++) {
    const { x: aim, lastStep, multipliers } = solveHeld(problem, [...equalities, ...working], x);
    let [length, blocker] = [1, undefined];
    for (const constraint of inequalities) {
      const [now, then] = [Math.max(slackOf(constraint, x), 0), slackOf(constraint, aim)];
      if (!(then < 0 && now / (now - then) < length)) continue;
      const parents = new Map();
      for (const each of working) join(parents, each);
      if (join(parents, constraint)) [length, blocker] = [now / (now - then), constraint];
    }
    x = blocker ? x.map((value, j) => value + length * (aim[j] - value)) : aim;
    if (blocker) {
      working = [...working, blocker];
      continue;
    }
    // A wrong sign that comes back on the same set is rounding.
    const key = working.map((each) => inequalities.indexOf(each)).sort();
    const wrong = working.find(
      (each, c) =>
        multipliers[equalities.length + c] < 0 && !tried.has(`${key}:${inequalities.indexOf(each)}`),
    );
    if (!wrong) return { x, lastStep };
    tried.add(`${key}:${inequalities.indexOf(wrong)}`);
    working = working.filter((each) => each !== wrong);
  }
  return undefined;
}
