import { largestError, printTable, timeEach } from './timing.mjs';

export const ours =
  (solver) =>
  ({ gradient }) =>
  () =>
    solver.solve(gradient).solution;

export function measureSolver(name, cases, prepare) {
  const error = Math.max(...cases.map((one) => largestError(prepare(one)(), one.solution)));
  return { name, ...timeEach(cases, prepare), error };
}

export function printComparison(title, results, baseline) {
  const rows = [...results, baseline]
    .filter(Boolean)
    .map(({ name, median, worst, error }) => [
      name,
      median,
      worst,
      baseline && median / baseline.median,
      error,
    ]);
  printTable(title, ['Solver', 'Median, µs', 'Worst, µs', 'Median ÷ OpenBLAS', 'Largest error'], rows);
}
