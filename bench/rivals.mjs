// Each takes a Hessian and the sides and constraints of `solveQp`, or else the unit box. It maps a gradient to a call
// that solves the problem, or gives undefined. The change of format is left untimed.
import loadHighs from 'highs';
import { solveQP } from 'quadprog';

const NO_BOUND = 1e20;
/** highs does not finish some of the Maros–Meszaros problems in minutes. */
const HIGHS_SECONDS = 5;

const fromOne = (values) => [undefined, ...values];
const sideAt = (sides, i) => (typeof sides === 'number' ? sides : sides[i]);

/** The bounds and then the constraints, each as a row with its two sides. */
function listRows(hessian, { lower, upper, constraints = { matrix: [] } } = { lower: -1, upper: 1 }) {
  const withSides = (sides) => (row, i) => ({
    row,
    lower: sideAt(sides.lower, i),
    upper: sideAt(sides.upper, i),
  });
  const identity = hessian.map((_, i) => hessian.map((_, j) => (i === j ? 1 : 0)));
  return [...identity.map(withSides({ lower, upper })), ...constraints.matrix.map(withSides(constraints))];
}

export function quadprog(hessian, limits) {
  const rows = listRows(hessian, limits);
  const equalities = rows.filter(({ lower, upper }) => lower === upper);
  const others = rows.filter(({ lower, upper }) => lower !== upper);
  const flipped = others.map(({ row, upper }) => ({ row: row.map((entry) => 0 - entry), lower: -upper }));
  const sides = [...equalities, ...others, ...flipped].filter(({ lower }) => lower > -NO_BOUND);
  const columns = hessian.map((_, j) => sides.map(({ row }) => row[j]));
  return ({ gradient }) => {
    // It overwrites its arguments.
    const [D, A] = [hessian, columns].map((matrix) => fromOne(matrix.map(fromOne)));
    const [d, b] = [fromOne(Array.from(gradient, (g) => -g)), fromOne(sides.map(({ lower }) => lower))];
    return () => {
      const { solution, message } = solveQP(D, d, A, b, equalities.length);
      return message ? undefined : solution.slice(1);
    };
  };
}

let highsModule = await loadHighs();

/** An exception inside highs leaves its WebAssembly unusable. */
export async function reloadHighs() {
  highsModule = await loadHighs();
}

/** The time includes reading the LP text, which is how this call takes a problem. */
export function highs(hessian, limits) {
  const term = (value, name) => `${value < 0 ? '-' : '+'} ${Math.abs(value)} ${name}`;
  const quadratic = hessian.flatMap((row, i) =>
    row.flatMap((h, j) => (j < i || h === 0 ? [] : j > i ? term(2 * h, `x${i}*x${j}`) : term(h, `x${i}^2`))),
  );
  const rows = listRows(hessian, limits);
  const side = (value) => (Math.abs(value) < NO_BOUND ? value : value > 0 ? '+inf' : '-inf');
  const bounds = rows
    .slice(0, hessian.length)
    .map(({ lower, upper }, i) => `${side(lower)} <= x${i} <= ${side(upper)}`);
  const constraints = rows.slice(hessian.length).flatMap(({ row, lower, upper }) => {
    const sum = row.flatMap((entry, j) => (entry === 0 ? [] : term(entry, `x${j}`))).join('\n') || '0 x0';
    if (lower === upper) return `${sum} = ${lower}`;
    return [
      lower > -NO_BOUND ? `${sum} >= ${lower}` : [],
      upper < NO_BOUND ? `${sum} <= ${upper}` : [],
    ].flat();
  });
  return ({ gradient }) => {
    const linear = Array.from(gradient, (g, i) => term(g, `x${i}`));
    const text = [
      ...['Minimize', 'obj:', ...linear, '+ [', ...quadratic, ']/2'],
      ...['Subject To', ...constraints.map((row, i) => `c${i}: ${row}`), 'Bounds', ...bounds, 'End'],
    ].join('\n');
    return () => {
      const { Status, Columns } = highsModule.solve(text, { output_flag: false, time_limit: HIGHS_SECONDS });
      return Status === 'Optimal' ? hessian.map((_, i) => Columns[`x${i}`].Primal) : undefined;
    };
  };
}
