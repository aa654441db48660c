// The solve stage for a solver that knows boxes alone.
//
// Each soft row gets a slack s, at cost weight/2·(row·x − s)². A later move's rate limit is one more such
// row. The slacks' boxes are those of the rows, which do not follow the plant's state.
import {
  type BoxQp,
  type BoxQpSolver,
  isKmpcError,
  KmpcError,
  MAX_VARIABLES,
  type Matrix,
  type StructuredQp,
  type StructuredResult,
} from '@kmpc/core';
import { addBlock, block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { emitMatrix } from '@kmpc/linalg/c';
import { createSparseMap, gram, invertLower } from '@kmpc/linalg/internal';
import source from './box-solver.c';
import type { Solve } from './solve.js';

/** The rate limits' weights to try, in units of the Hessian's trace. The first leaves the least error. */
const STIFFNESSES = [1e6, 1e4, 1e2, 1];

interface SlackProblem {
  /** Its Hessian is formed on first use. */
  readonly qp: BoxQp & Readonly<Record<'lower' | 'upper', Float64Array>>;
  readonly rows: Matrix;
  readonly weights: Float64Array;
  readonly ratePenalty?: number;
}

export function addSlacks(structure: StructuredQp, stiffness = STIFFNESSES[0]): SlackProblem {
  const { hessian, softRows, rateLimit, moveSize } = structure;
  const n = hessian.rows;
  const m = softRows?.weights.length ?? 0;
  const links = rateLimit ? n - moveSize : 0;
  const rows = createMatrix(m + links, n, (k, j) =>
    k < m ? (softRows?.matrix.data[k * n + j] ?? 0) : +(j === k - m + moveSize) - +(j === k - m),
  );
  const traces = new Float64Array(moveSize);
  for (let j = 0; j < n; j++) traces[j % moveSize] += hessian.data[j * n + j];
  const weights = Float64Array.from(
    { length: m + links },
    (_, k) => softRows?.weights[k] ?? stiffness * (traces[(k - m) % moveSize] || 1),
  );
  const [lower, upper] = [Math.min, Math.max].map((pick, side) => {
    const ends = weights.map((_, k) => {
      if (k >= m) return (2 * side - 1) * (rateLimit?.[(k - m) % moveSize] ?? 0);
      const gains = rows.data.subarray(k * n, (k + 1) * n);
      return gains.reduce(
        (sum, gain, j) => sum + (gain && pick(gain * structure.lower[j], gain * structure.upper[j])),
        0,
      );
    });
    return Float64Array.from([...(side ? structure.upper : structure.lower), ...ends]);
  });
  const size = lower.length;
  let formed: Float64Array | undefined;
  function form(): Float64Array {
    if (size > MAX_VARIABLES) {
      const message = `this solver needs a slack for each limit, which makes ${size} variables, expected at most ${MAX_VARIABLES}`;
      throw new KmpcError('too-large', message);
    }
    const whole = createMatrix(size, size, (i, j) => (i === j && i >= n ? weights[i - n] : 0));
    const pull = createMatrix(rows.rows, n, (k, j) => -weights[k] * rows.data[k * n + j]);
    addBlock(whole, 0, 0, hessian);
    addBlock(whole, 0, 0, gram(rows, weights));
    addBlock(whole, n, 0, pull);
    addBlock(whole, 0, n, transpose(pull));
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
  return { qp, rows, weights, ratePenalty: links > 0 ? Math.min(...weights.subarray(m)) : undefined };
}

function solveWithSlacks(
  solver: BoxQpSolver,
  { qp, rows, weights, ratePenalty }: SlackProblem,
  structure: StructuredQp,
): Solve {
  const { root, moveSize, softRows } = structure;
  const n = root.rows;
  const m = softRows?.weights.length ?? 0;
  // The gradient, from the residual and from how far each limit lies beyond its row's reach.
  const toGradient = createMatrix(qp.lower.length, n + m, (i, j) => {
    if (j < n) return i < n ? root.data[j * n + i] : 0;
    return weights[j - n] * (i < n ? -rows.data[(j - n) * n + i] : +(i === j));
  });
  const gradientMap = createSparseMap(toGradient);
  const [gradient, zero, known] = [qp.lower.length, qp.lower.length, n + m].map(
    (length) => new Float64Array(length),
  );
  const box = { lower: qp.lower.slice(), upper: qp.upper.slice() };
  // The first move is within spread·√(2·gap) of the optimal one. Under a penalty, that is not the limited optimum.
  const spread = Math.hypot(...invertLower(block(root, 0, 0, moveSize, moveSize)).data) || Infinity;
  const promised = ratePenalty === undefined ? (solver.guarantee?.accuracy ?? Infinity) : Infinity;
  const result: { -readonly [Key in keyof StructuredResult]: StructuredResult[Key] } = {
    solution: new Float64Array(n),
    status: 'invalid-input',
    iterations: 0,
    errorBound: Infinity,
  };
  let whole: Float64Array = result.solution;
  return {
    solver,
    // The copy has no structure.
    given: { ...qp },
    ratePenalty,
    extraFlops: gradientMap.flops + m + 3,
    solvedCall: () => ({ linear: gradient, solution: whole }),
    solve({ residual, lower, upper, rowLower, rowUpper }) {
      known.set(residual);
      box.lower.set(lower);
      box.upper.set(upper);
      for (let k = 0; k < m; k++) {
        const at = n + k;
        box.lower[at] = Math.min(Math.max(rowLower[k], qp.lower[at]), qp.upper[at]);
        box.upper[at] = Math.min(Math.max(rowUpper[k], qp.lower[at]), qp.upper[at]);
        known[at] = 0;
        if (rowLower[k] > qp.upper[at]) known[at] = rowLower[k] - qp.upper[at];
        if (rowUpper[k] < qp.lower[at]) known[at] = rowUpper[k] - qp.lower[at];
      }
      gradientMap.apply(known, zero, gradient);
      const answer = solver.solve(gradient, box);
      const measured = spread * Math.sqrt(2 * answer.objectiveBound);
      whole = answer.solution;
      result.status = answer.status;
      result.iterations = answer.iterations;
      result.errorBound = ratePenalty === undefined && measured < promised ? measured : promised;
      for (let i = 0; i < n && result.status === 'solved'; i++) {
        result.solution[i] = answer.solution[i];
        if (!Number.isFinite(result.solution[i])) result.status = 'numerical-failure';
      }
      return result;
    },
    emitC(c, write) {
      c.sizes({ N: qp.lower.length, M: 0 });
      c.constants({ PROMISED: promised });
      emitMatrix(c, 'to_gradient', toGradient);
      c.tables({ widest_lower: qp.lower, widest_upper: qp.upper });
      const code = write();
      c.source(source);
      return { ...code, stack: (code.stack ?? 0) + 5 * qp.lower.length };
    },
  };
}

/** Whether it finds a plan that holds each input at one value, which stiff rate limits make hard for a simple method. */
function findsSteadyPlan(
  { solve, solver }: Solve,
  { root, lower, upper, width, moveSize, softRows }: StructuredQp,
): boolean {
  const spans = lower.map((_, j) => Math.min(width[j % moveSize], 1e6));
  const wanted = lower.map((low, j) =>
    Math.min(Math.max(0.3 * spans[j], low + 0.2 * spans[j]), upper[j] - 0.2 * spans[j]),
  );
  const residual = multiply(root, { rows: root.rows, columns: 1, data: wanted.map((x) => -x) }).data;
  const open = new Float64Array(softRows?.weights.length ?? 0).fill(Infinity);
  const { status, solution } = solve({
    residual,
    lower,
    upper,
    rowLower: open.map((x) => -x),
    rowUpper: open,
  });
  solver.reset?.();
  return (
    status === 'solved' &&
    wanted.subarray(0, moveSize).every((x, j) => Math.abs(solution[j] - x) <= 1e-3 * spans[j])
  );
}

/** Takes the stiffest rate limits that the solver accepts and can cope with. `first` is its answer to the stiffest. */
export function connectWithSlacks(
  structure: StructuredQp,
  createSolver: (problem: BoxQp) => BoxQpSolver,
  first?: { readonly solver: BoxQpSolver; readonly slacks: SlackProblem },
): Solve {
  for (let attempt = 0; ; attempt++) {
    const made = attempt === 0 ? first : undefined;
    const slacks = made?.slacks ?? addSlacks(structure, STIFFNESSES[attempt]);
    const isLast = slacks.ratePenalty === undefined || attempt === STIFFNESSES.length - 1;
    try {
      const solve = solveWithSlacks(made?.solver ?? createSolver(slacks.qp), slacks, structure);
      if (isLast || findsSteadyPlan(solve, structure)) return solve;
    } catch (error) {
      if (isLast || !isKmpcError(error)) throw error;
    }
  }
}
