// Seeded problems whose status is known by construction, and checks of a result that share no code with the solver.
import { createRandom } from '@kmpc/core';

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
const column = (matrix, j) => matrix.map((row) => row[j]);

/** Changes the units of the variables, the rows and the objective, each by up to so many decades. */
function changeUnits({ hessian, gradient, lower, upper, constraints }, random, decades) {
  const unit = () => 10 ** (decades * (2 * random() - 1));
  const [columns, rows, cost] = [gradient.map(unit), constraints.lower.map(unit), unit()];
  return {
    cost,
    problem: {
      hessian: hessian.map((row, i) => row.map((entry, j) => cost * entry * (columns[i] * columns[j]))),
      gradient: gradient.map((entry, j) => cost * entry * columns[j]),
      lower: lower.map((side, j) => side / columns[j]),
      upper: upper.map((side, j) => side / columns[j]),
      constraints: {
        matrix: constraints.matrix.map((row, i) => row.map((entry, j) => rows[i] * entry * columns[j])),
        lower: constraints.lower.map((side, i) => side * rows[i]),
        upper: constraints.upper.map((side, i) => side * rows[i]),
      },
    },
  };
}

/**
 * A problem that is `solved`, with a known `objective`, or `infeasible` or `unbounded`. Its Hessian has any rank.
 * Some have zero, repeated and dependent rows, active sides with no multiplier, far sides, or bad units.
 */
export function plantProblem(seed, mostVariables = 12) {
  const random = createRandom(seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const upTo = (most) => Math.floor(random() * (most + 1));
  const status = pick('solved', 'solved', 'infeasible', 'unbounded');
  const features = { degenerate: random() < 0.5, decades: pick(0, 0, 1, 2, 3), farSides: random() < 0.2 };
  const density = pick(1, 0.6, 0.3);
  const n = 1 + upTo(mostVariables - 1);
  const entry = () => (random() < density ? 2 * random() - 1 : 0);
  const x = list(n, () => 4 * random() - 2);

  // An unbounded problem's ray is 1 at `pivot`, which lets a row be made orthogonal to it.
  const pivot = upTo(n - 1);
  const ray = list(n, (j) => (status !== 'unbounded' ? 0 : j === pivot ? 1 : entry()));
  const orthogonal = (row) => row.with(pivot, 0).with(pivot, -dot(row.with(pivot, 0), ray));
  const flat = status === 'unbounded' ? orthogonal : (row) => row;
  const factor = list(pick(0, upTo(n), n + 1), () => flat(list(n, entry)));
  const hessian = list(n, (i) => list(n, (j) => dot(column(factor, i), column(factor, j))));

  const matrix = [];
  const slopes = [];
  for (let i = upTo(Math.ceil(1.5 * n)); i > 0; i--) {
    const isFlat = random() < 0.6;
    const row = isFlat ? flat(list(n, entry)) : list(n, entry);
    matrix.push(row);
    slopes.push(isFlat ? 0 : dot(row, ray));
  }
  for (let i = features.degenerate && matrix.length > 0 ? 1 + upTo(3) : 0; i > 0; i--) {
    const [a, b] = [upTo(matrix.length - 1), upTo(matrix.length - 1)];
    const [p, q] = pick([0, 0], [1, 0], [-2, 0], [1, 1]);
    matrix.push(matrix[a].map((value, j) => p * value + q * matrix[b][j]));
    slopes.push(p * slopes[a] + q * slopes[b]);
  }

  /** Sides around a value, and a multiplier that suits them. The side that the ray moves towards is open. */
  function sidesAround(value, slope) {
    const room = () => pick(Infinity, features.farSides ? 10 ** (4 + 14 * random()) : 1, 0.1 + 3 * random());
    const size = features.degenerate && random() < 0.4 ? 0 : 0.1 + 2 * random();
    const [below, above, multiplier] = pick(
      [room(), room(), 0],
      [room(), room(), 0],
      [0, room(), -size],
      [room(), 0, size],
      [0, 0, pick(size, -size)],
    );
    return {
      lower: slope < 0 ? -Infinity : value - below,
      upper: slope > 0 ? Infinity : value + above,
      multiplier,
    };
  }
  const bounds = x.map((value, j) => sidesAround(value, ray[j]));
  const rows = matrix.map((row, i) => sidesAround(dot(row, x), slopes[i]));
  const weights = (sides) => sides.map(({ multiplier }) => multiplier);
  const combined = list(n, (j) => dot(column(matrix, j), weights(rows)) + bounds[j].multiplier);
  let gradient = hessian.map((row, j) => -dot(row, x) - combined[j]);
  const objective = dot(
    x,
    hessian.map((row, j) => dot(row, x) / 2 + gradient[j]),
  );

  if (status === 'unbounded') gradient = orthogonal(list(n, entry)).map((value, j) => value - 0.5 * ray[j]);
  if (status === 'infeasible') {
    // The sides imply combinedᵀx ≤ its value at the planted point, and one more row asks for more than that.
    const lower = dot(combined, x) + pick(0.01, 1) * (1 + largest(combined));
    matrix.push(combined);
    rows.push({ lower, upper: pick(lower, lower + 1, Infinity) });
    // With any gradient, it may have a ray of descent as well.
    gradient = list(n, entry);
  }
  const sides = (each) => ({ lower: each.map(({ lower }) => lower), upper: each.map(({ upper }) => upper) });
  const plain = { hessian, gradient, ...sides(bounds), constraints: { matrix, ...sides(rows) } };
  const { problem, cost } = changeUnits(plain, random, features.decades);
  return { problem, status, objective: cost * objective, features };
}

/** Σ side·weight, with the upper side for a positive weight. It is infinite if that side is open. */
function support({ lower, upper }, weights) {
  const open = (side) => (Math.abs(side) >= 1e20 ? side * Infinity : side);
  return weights.reduce((sum, y, i) => (y === 0 ? sum : sum + y * open(y > 0 ? upper[i] : lower[i])), 0);
}

const violation = ({ lower, upper }, values) =>
  values.reduce((most, value, i) => Math.max(most, lower[i] - value, value - upper[i]), 0);

function residualsOf(problem, { solution, multipliers }) {
  const { hessian, gradient, constraints } = problem;
  const product = hessian.map((row) => dot(row, solution));
  const values = constraints.matrix.map((row) => dot(row, solution));
  const stationarity = product.map(
    (value, j) =>
      value +
      gradient[j] +
      dot(column(constraints.matrix, j), multipliers.constraints) +
      multipliers.bounds[j],
  );
  const dualTerms = support(problem, multipliers.bounds) + support(constraints, multipliers.constraints);
  return {
    primal: Math.max(violation(problem, solution), violation(constraints, values)),
    dual: largest(stationarity),
    gap: Math.abs(dot(product, solution) + dot(gradient, solution) + dualTerms),
  };
}

/** The share of its terms' sizes that a sum leaves. */
const leftOver = (a, b) => dot(a, b) / dot(a.map(Math.abs), b.map(Math.abs)) || 0;
const RAY_ERROR = 3e-14;

/** What is wrong with a result's claim, or undefined. */
export function faultOf(problem, result, tolerance = 1e-6) {
  const { hessian, gradient, constraints } = problem;
  const { status, solution, ray } = result;
  const { primal, dual, gap } = residualsOf(problem, result);
  if (!solution.every(Number.isFinite) || violation(problem, solution) > 0) return 'outside the bounds';
  if (status === 'solved' && !(Math.max(primal, dual, gap) <= tolerance))
    return `residuals ${[primal, dual, gap]}`;
  if (status === 'infeasible') {
    const sums = gradient.map((_, j) =>
      leftOver([...column(constraints.matrix, j), 1], [...ray.constraints, ray.bounds[j]]),
    );
    if (!(largest(sums) <= RAY_ERROR)) return 'the weighted rows do not cancel';
    if (!(support(problem, ray.bounds) + support(constraints, ray.constraints) < 0))
      return 'no contradiction';
  }
  if (status === 'unbounded') {
    const meetsSide = ({ lower, upper }, slopes) =>
      slopes.some(
        (slope, i) => Math.abs(slope) > RAY_ERROR && Math.abs(slope > 0 ? upper[i] : lower[i]) < 1e20,
      );
    const along = (rows) => rows.map((row) => leftOver(row, ray.direction));
    if (!(primal <= tolerance)) return 'the point is not feasible';
    if (!(dot(gradient, ray.direction) < 0) || largest(along(hessian)) > RAY_ERROR)
      return 'the objective does not fall';
    if (meetsSide(problem, ray.direction.map(Math.sign)) || meetsSide(constraints, along(constraints.matrix)))
      return 'the ray meets a side';
  }
}
