import Papa from 'papaparse';
import type { Run } from '../run.js';
import { limitsOf } from '../simulation/limits.js';
import { rowOf, timeOf } from '../simulation/series.js';

/** Some columns side by side. */
interface Columns {
  readonly names: readonly string[];
  at(step: number): Iterable<number>;
}

/** Each limited sum, and each side of a moving limit that is ever finite. */
function limitColumns({ design: { model, controller }, trajectory }: Run): Columns[] {
  const { outputs } = trajectory;
  return limitsOf(model.names, controller.design.problem.settings.softLimits, trajectory).flatMap((limit) => {
    const { names, values, bounds } = limit;
    const isUsed = (side: 'min' | 'max'): boolean =>
      limit.moves &&
      Array.from({ length: outputs.rows }).some((_, k) => bounds(k, side).some(Number.isFinite));
    return [
      ...(limit.outputs.length === 0 ? [{ names, at: (k: number) => values(k, rowOf(outputs, k)) }] : []),
      ...(['min', 'max'] as const).filter(isUsed).map((side) => ({
        names: names.map((name) => `${name} ${side}`),
        at: (k: number) => bounds(k, side),
      })),
    ];
  });
}

/**
 * Columns t, the inputs, the outputs, any measured disturbances, then any limited sums and moving limits. An open side
 * of a limit is an empty cell. No name can become a formula.
 */
export function trajectoryCsv(run: Run): string {
  const { design, trajectory } = run;
  const { names, sampleTime } = design.model;
  const signals = (['inputs', 'outputs', 'disturbances'] as const).map(
    (role): Columns => ({ names: names[role], at: (k) => rowOf(trajectory[role], k) }),
  );
  const columns = [...signals, ...limitColumns(run)];
  const header = Papa.unparse([['t', ...columns.flatMap(({ names }) => names)]], {
    escapeFormulae: /^[=+\-@\t\r]/,
  });
  const rows = Array.from({ length: trajectory.outputs.rows }, (_, k) => {
    const cells = columns.flatMap(({ at }) =>
      Array.from(at(k), (value) => (Number.isFinite(value) ? value : '')),
    );
    return `${timeOf(k, sampleTime)},${cells.join()}\n`;
  });
  return `${header}\n${rows.join('')}`;
}
