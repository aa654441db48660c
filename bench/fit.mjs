import { createRandom } from '@kmpc/core';
import { createMatrix, createStreamingQr, multiply, toRows } from '@kmpc/linalg';
import { Matrix, QrDecomposition } from 'ml-matrix';
import { printTable, timeEach } from './timing.mjs';

/** The KdV fit's shape: a column of ones, 385 features and 4 inputs, against 385 targets. */
const [ROWS, REGRESSORS, TARGETS] = [1920, 390, 385];

export function benchFit() {
  const random = createRandom(1);
  const rows = toRows(createMatrix(ROWS, REGRESSORS + TARGETS, random));
  const typedRows = rows.map((row) => Float64Array.from(row));
  const all = new Matrix(rows);
  const regressors = all.subMatrix(0, ROWS - 1, 0, REGRESSORS - 1);
  const targets = all.subMatrix(0, ROWS - 1, REGRESSORS, all.columns - 1);
  const transposed = regressors.transpose();
  const qr = createStreamingQr(REGRESSORS, TARGETS);
  const square = createMatrix(TARGETS, TARGETS, random);
  const theirSquare = new Matrix(toRows(square));
  const milliseconds = (call) => timeEach([0], () => call).median / 1e3;

  const streaming = milliseconds(() => {
    for (const row of typedRows) qr.addRow(row);
  });
  const pairs = [
    [
      "The fit's streaming QR, against QR least squares",
      streaming,
      milliseconds(() => new QrDecomposition(regressors).solve(targets)),
    ],
    [
      "The fit's streaming QR, against the normal equations' products",
      streaming,
      milliseconds(() => transposed.mmul(all)),
    ],
    [
      `A product of ${TARGETS} × ${TARGETS} matrices`,
      milliseconds(() => multiply(square, square)),
      milliseconds(() => theirSquare.mmul(theirSquare)),
    ],
  ];
  printTable(
    `Kernels, on ${ROWS} rows of ${REGRESSORS} regressors and ${TARGETS} targets`,
    ['Work', 'kmpc, ms', 'ml-matrix, ms', 'ml-matrix ÷ kmpc'],
    pairs.map(([name, own, theirs]) => [name, own, theirs, theirs / own]),
  );
}
