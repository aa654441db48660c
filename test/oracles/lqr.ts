// LQR and the Kalman filter from their textbook recursions, which share nothing with the doubling that kmpc uses.
import { inverse, Matrix } from 'ml-matrix';

const toMatrix = (weight, n) =>
  Array.isArray(weight?.[0])
    ? new Matrix(weight)
    : Matrix.diag(Array.isArray(weight) ? weight : new Array(n).fill(weight));

export const apply = (matrix, vector) => new Matrix(matrix).mmul(Matrix.columnVector(vector)).to1DArray();

/** K of u = −K·x, for the stage cost xᵀQx + uᵀRu + 2xᵀNu, by dynamic programming until it stands still. */
function iterate(A, B, Q, R, N = Matrix.zeros(A.rows, B.columns)) {
  let [P, K] = [Q, Matrix.zeros(B.columns, A.rows)];
  for (let k = 0, still = 0; still < A.rows + 2; k++) {
    if (k > 20_000) throw new Error('the recursion does not converge');
    const BP = B.transpose().mmul(P);
    const next = inverse(BP.mmul(B).add(R)).mmul(BP.mmul(A).add(N.transpose()));
    const [closed, cross] = [Matrix.sub(A, B.mmul(next)), N.mmul(next)];
    P = closed.transpose().mmul(P).mmul(closed).add(Q).add(next.transpose().mmul(R).mmul(next));
    P.sub(cross).sub(cross.transpose());
    still = Matrix.sub(next, K).norm() <= 1e-12 * next.norm() ? still + 1 : 0;
    K = next;
  }
  return { P, K };
}

/** The gain on (x, the previous input), each less its steady value. */
export function lqrGain({ A, B, C }, { outputWeight = 1, inputWeight = 0, moveWeight = 0 }, m = B[0].length) {
  const n = A.length;
  const place = (rows, columns, ...blocks) =>
    blocks.reduce((all, [part, i, j]) => all.setSubMatrix(part, i, j), Matrix.zeros(rows, columns));
  const [c, S] = [new Matrix(C), toMatrix(moveWeight, m)];
  return iterate(
    place(n + m, n + m, [A, 0, 0]),
    place(n + m, m, [B.map((row) => row.slice(0, m)), 0, 0], [Matrix.eye(m), n, 0]),
    place(n + m, n + m, [c.transpose().mmul(toMatrix(outputWeight, C.length)).mmul(c), 0, 0], [S, n, n]),
    toMatrix(inputWeight, m).add(S),
    place(n + m, m, [Matrix.mul(S, -1), n, 0]),
  ).K;
}

/** L of x̂ = prediction + L·(y − C·prediction). */
export function kalmanGain({ A, C }, { processNoise = 1, measurementNoise = 1 } = {}) {
  const [c, V] = [new Matrix(C), toMatrix(measurementNoise, C.length)];
  const { P } = iterate(new Matrix(A).transpose(), c.transpose(), toMatrix(processNoise, A.length), V);
  return P.mmul(c.transpose()).mmul(inverse(c.mmul(P).mmul(c.transpose()).add(V)));
}
