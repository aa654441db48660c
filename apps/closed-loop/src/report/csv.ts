import Papa from 'papaparse';
import type { Run } from '../run.js';
import { rowOf, timeOf } from '../simulation/series.js';

/** Columns t, the inputs, the outputs, then any measured disturbances. No name can become a formula. */
export function trajectoryCsv({ design: { model }, trajectory }: Run): string {
  const roles = ['inputs', 'outputs', 'disturbances'] as const;
  const header = Papa.unparse([['t', ...roles.flatMap((role) => model.names[role])]], {
    escapeFormulae: /^[=+\-@\t\r]/,
  });
  const matrices = roles.map((role) => trajectory[role]).filter(({ columns }) => columns > 0);
  const rows = Array.from({ length: trajectory.outputs.rows }, (_, k) => {
    const cells = matrices.map((matrix) => rowOf(matrix, k).join());
    return `${timeOf(k, model.sampleTime)},${cells.join()}\n`;
  });
  return `${header}\n${rows.join('')}`;
}
