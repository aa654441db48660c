import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

function toRows(entries, rows, columns) {
  const matrix = Array.from({ length: rows }, () => new Array(columns).fill(0));
  for (const [i, j, value] of entries) matrix[i][j] = value;
  return matrix;
}

/** The problems as `solveQp` takes them, each with its name. Undefined without the public data. */
export function readMarosMeszaros(folder = process.env.KMPC_PUBLIC_DATA) {
  const path = folder && join(folder, 'maros-meszaros.json.gz');
  if (!path || !existsSync(path)) return undefined;
  return JSON.parse(gunzipSync(readFileSync(path))).map(({ hessian, constraints, ...rest }) => {
    const n = rest.gradient.length;
    const matrix = toRows(constraints.matrix, constraints.lower.length, n);
    return { ...rest, hessian: toRows(hessian, n, n), constraints: { ...constraints, matrix } };
  });
}
