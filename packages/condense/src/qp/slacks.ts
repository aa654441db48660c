// The structured problem as a box QP. Each soft row gets a slack s, at the cost weight/2·(row·x − s)², and a
// later move's rate limit is one more such row. A slack's box is the range of its row, whatever the plant's state.
import { type BoxQp, KmpcError, MAX_VARIABLES, type Matrix, type StructuredQp } from '@kmpc/core';
import { addBlock, createMatrix, transpose } from '@kmpc/linalg';
import { gram } from '@kmpc/linalg/internal';

export interface SlackProblem {
  /** Its Hessian is formed on first use. */
  readonly qp: BoxQp & Readonly<Record<'lower' | 'upper', Float64Array>>;
  readonly rows: Matrix;
  readonly weights: Float64Array;
  readonly ratePenalty?: number;
}

/** The least and the most of gains·x on a box. */
export function rangeOnBox(
  gains: Float64Array,
  { lower, upper }: Pick<StructuredQp, 'lower' | 'upper'>,
): number[] {
  return [Math.min, Math.max].map((pick) =>
    gains.reduce((sum, gain, j) => sum + (gain && pick(gain * lower[j], gain * upper[j])), 0),
  );
}

/** @param rateWeight - Of the rate limits' penalty, in units of the Hessian's trace. With 0 they are left out. */
export function addSlacks(
  structure: Omit<StructuredQp, 'root' | 'width' | 'successor'>,
  rateWeight: number,
): SlackProblem {
  const { hessian, softRows, rateLimit, moveSize } = structure;
  const n = hessian.rows;
  const m = softRows?.weights.length ?? 0;
  const rateRows = rateLimit && rateWeight > 0 ? n - moveSize : 0;
  const rows = createMatrix(m + rateRows, n, (k, j) =>
    k < m ? (softRows?.matrix.data[k * n + j] ?? 0) : +(j === k - m + moveSize) - +(j === k - m),
  );
  const traces = new Float64Array(moveSize);
  for (let j = 0; j < n; j++) traces[j % moveSize] += hessian.data[j * n + j];
  const weights = Float64Array.from(
    { length: m + rateRows },
    (_, k) => softRows?.weights[k] ?? rateWeight * (traces[(k - m) % moveSize] || 1),
  );
  const ranges = Array.from(weights, (_, k) => {
    const limit = rateLimit?.[(k - m) % moveSize] ?? 0;
    return k < m ? rangeOnBox(rows.data.subarray(k * n, (k + 1) * n), structure) : [-limit, limit];
  });
  const [lower, upper] = [structure.lower, structure.upper].map((ofMoves, side) =>
    Float64Array.from([...ofMoves, ...ranges.map((range) => range[side])]),
  );
  const size = lower.length;
  let formed: Float64Array | undefined;
  function form(): Float64Array {
    if (size > MAX_VARIABLES) {
      const message = `this solver needs a slack for each limit, which makes ${size} variables, expected at most ${MAX_VARIABLES}`;
      throw new KmpcError('too-large', message);
    }
    const whole = createMatrix(size, size, (i, j) => (i === j && i >= n ? weights[i - n] : 0));
    const coupling = createMatrix(rows.rows, n, (k, j) => -weights[k] * rows.data[k * n + j]);
    addBlock(whole, 0, 0, hessian);
    addBlock(whole, 0, 0, gram(rows, weights));
    addBlock(whole, n, 0, coupling);
    addBlock(whole, 0, n, transpose(coupling));
    return whole.data;
  }
  const qp = {
    get hessian() {
      formed ??= form();
      return formed;
    },
    lower,
    upper,
    diagonalTail: size - n,
  };
  return { qp, rows, weights, ratePenalty: rateRows > 0 ? Math.min(...weights.subarray(m)) : undefined };
}
