import { createQpSolver, solveQp } from '@kmpc/ipm-certified';
import { measureSolver, ours } from './compare.mjs';
import { kdvProblems } from './kdv.mjs';
import { readMarosMeszaros } from './maros-meszaros.mjs';
import { highs, quadprog, reloadHighs } from './rivals.mjs';
import { plantProblems } from './solvers.mjs';
import { printTable, summarise } from './timing.mjs';

const TOLERANCE = 1e-6;
/** A problem is repeated for this long, and its best time counts. */
const REPEAT_MILLISECONDS = 200;
/** One run may fall on a recompilation, which matters unless the run is long. */
const LEAST_RUNS = 3;
const LONG_MILLISECONDS = 1000;
const WARM_UP_VARIABLES = 100;

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** Undefined unless the call gives a solution. */
async function timeSolve(prepare) {
  let milliseconds = Infinity;
  let solution;
  const end = performance.now() + REPEAT_MILLISECONDS;
  for (
    let run = 0;
    run === 0 || performance.now() < end || (run < LEAST_RUNS && milliseconds < LONG_MILLISECONDS);
    run++
  ) {
    const call = prepare();
    const start = performance.now();
    try {
      solution = call();
    } catch {
      await reloadHighs();
      return undefined;
    }
    if (!solution) return undefined;
    milliseconds = Math.min(milliseconds, performance.now() - start);
  }
  return { milliseconds, solution };
}

/** The objective of a point that meets every side to the tolerance, or else Infinity. */
function feasibleObjective(problem, x) {
  const { hessian, gradient, constraints } = problem;
  const isWithin = ({ lower, upper }, values) =>
    values.every((value, i) => value >= lower[i] - TOLERANCE && value <= upper[i] + TOLERANCE);
  const rows = constraints.matrix.map((row) => dot(row, x));
  if (!isWithin(problem, x) || !isWithin(constraints, rows)) return Infinity;
  return hessian.reduce((sum, row, i) => sum + x[i] * (dot(row, x) / 2 + gradient[i]), 0);
}

/** Ours must prove its residuals. A rival need only be feasible, with an objective as low as any to six digits. */
async function compareOn(problem) {
  let iterations;
  const contenders = {
    solveQp: () => () => {
      const result = solveQp(problem);
      iterations = result.iterations;
      return result.status === 'solved' ? result.solution : undefined;
    },
    quadprog: quadprog(problem.hessian, problem),
    highs: highs(problem.hessian, problem),
  };
  const answers = [];
  for (const [name, prepare] of Object.entries(contenders)) {
    const answer = await timeSolve(() => prepare(problem));
    if (answer) answers.push({ name, ...answer, objective: feasibleObjective(problem, answer.solution) });
  }
  const least = Math.min(...answers.map(({ objective }) => objective));
  const solved = answers.filter(
    ({ objective }) => objective - least <= TOLERANCE * Math.max(1, Math.abs(least)),
  );
  return { iterations, ...Object.fromEntries(solved.map(({ name, milliseconds }) => [name, milliseconds])) };
}

async function benchMarosMeszaros() {
  const problems = readMarosMeszaros();
  if (!problems)
    return console.log(
      '\nMaros–Meszaros: skipped, since KMPC_PUBLIC_DATA does not name a folder with the set.',
    );
  // A warm-up, so that no solver's first problems are timed before it is compiled.
  for (const problem of problems) if (problem.gradient.length <= WARM_UP_VARIABLES) await compareOn(problem);
  const rows = [];
  for (const problem of problems) rows.push({ problem, ...(await compareOn(problem)) });
  const names = ['solveQp', 'quadprog', 'highs'];
  printTable(
    'Maros–Meszaros, with set-up. An empty cell is a failure.',
    ['Problem', 'Variables', 'Rows', 'Iterations', ...names.map((name) => `${name}, ms`)],
    rows.map(({ problem, iterations, ...times }) => [
      problem.name,
      problem.gradient.length,
      problem.constraints.matrix.length,
      iterations,
      ...names.map((name) => times[name]),
    ]),
  );
  printTable(
    `Maros–Meszaros: solveQp's median is ${summarise(rows.map(({ iterations }) => iterations)).median} iterations. The means are on the problems that both solve.`,
    ['Solver', `Solved, of ${rows.length}`, 'Geometric mean, ms', "solveQp's, ms", 'Solver ÷ solveQp'],
    names.map((name) => {
      const solved = rows.filter((row) => row[name]);
      const shared = solved.filter((row) => row.solveQp);
      const [theirs, own] = [name, 'solveQp'].map((key) => geometricMean(shared.map((row) => row[key])));
      return [name, solved.length, theirs, own, theirs / own];
    }),
  );
}

function compareOnBox(title, { hessian, cases }, rival) {
  const own = measureSolver('createQpSolver', cases, ours(createQpSolver({ hessian, lower: -1, upper: 1 })));
  const once =
    ({ gradient }) =>
    () =>
      solveQp({ hessian, gradient, lower: -1, upper: 1 }).solution;
  const other = measureSolver(rival.name, cases, rival(hessian));
  printTable(
    title,
    ['Solver', 'Median, µs', 'Worst, µs', `Median ÷ ${rival.name}'s`, 'Largest error'],
    [own, measureSolver('solveQp, with set-up', cases, once), other].map(({ name, median, worst, error }) => [
      name,
      median,
      worst,
      median / other.median,
      error,
    ]),
  );
}

export async function benchQp() {
  await benchMarosMeszaros();
  const kdv = await kdvProblems();
  compareOnBox(`The KdV study's ${kdv.cases.length} problems, n = 40`, kdv, quadprog);
  compareOnBox('n = 400, 3 random problems on a box', plantProblems(400, 3), highs);
}
