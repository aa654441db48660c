import { SHARED_OPTIONS } from '@kmpc/box-qp';
import {
  copyFinite,
  type OptionDeclarations,
  readVector,
  resolveOptions,
  type SolverCertificate,
  type VectorLike,
} from '@kmpc/core';
import { doubles } from './arrays.js';
import type { ScaledQp } from './embedding.js';
import { createIteration, type Iteration, type QpSettings } from './iterate.js';
import { checkConvexity } from './kkt/convexity.js';
import { equilibrate } from './kkt/equilibrate.js';
import { createLdl } from './kkt/ldl.js';
import { createKktMatrix } from './kkt/matrix.js';
import type { Result } from './optimality.js';
import { type CheckedQp, copySides, readQp, type Sides } from './read.js';
import type { Qp, QpOptions, QpResult, QpSolver } from './types.js';

/** A function, so that a bundle of the box solver alone can drop it. */
const declareOptions = (): OptionDeclarations => ({
  tolerance: { type: 'number', min: 1e-20, default: 1e-6, description: 'on each residual' },
  relativeTolerance: { type: 'number', min: 0, max: 1, default: 0, description: 'added to it' },
  maxIterations: { type: 'integer', min: 0, description: 'when to give up' },
  longSteps: { type: 'boolean', default: true, description: 'before the short ones' },
  backend: SHARED_OPTIONS.backend,
});

let defaults: QpSettings | undefined;

/** Its arrays have buffers of their own, since a caller may keep or transfer them. */
function createResult(n: number, m: number): Result {
  return {
    status: 'undecided',
    solution: new Float64Array(n),
    multipliers: { constraints: new Float64Array(m), bounds: new Float64Array(n) },
    objective: NaN,
    residuals: { primal: NaN, dual: NaN, gap: NaN },
    ray: { constraints: new Float64Array(m), bounds: new Float64Array(n), direction: new Float64Array(n) },
    iterations: 0,
  };
}

function clamp(x: Float64Array, { lower, upper }: Sides): void {
  for (let i = 0; i < x.length; i++) x[i] = Math.min(Math.max(x[i], lower[i]), upper[i]);
}

function prepare(
  qp: CheckedQp,
  options?: QpOptions,
): Omit<QpSolver, 'certificate'> & Pick<Iteration, 'certify'> {
  defaults ??= resolveOptions<QpSettings>(declareOptions());
  const settings = options === undefined ? defaults : resolveOptions<QpSettings>(declareOptions(), options);
  const matrix = createKktMatrix(qp.hessian, qp.matrix);
  const scale = equilibrate(matrix);
  const ldl = createLdl(matrix, settings.backend);
  checkConvexity(qp.hessian, matrix, scale, ldl);

  const { n, size } = matrix;
  const { bounds: standingBounds, rows: standingRows } = qp;
  const [gradient, lower, upper] = [doubles(n), doubles(size), doubles(size)];
  const bounds = { lower: doubles(n), upper: doubles(n) };
  const rows = { lower: doubles(size - n), upper: doubles(size - n) };
  const problem: ScaledQp = { matrix, scale, gradient, lower, upper };
  const result = createResult(n, size - n);
  const iteration = createIteration(problem, ldl, settings, result);
  const { solution, multipliers, residuals, ray } = result;

  function scaleData(): void {
    for (let i = 0; i < n; i++) {
      gradient[i] *= scale[i];
      lower[i] = bounds.lower[i] / scale[i];
      upper[i] = bounds.upper[i] / scale[i];
    }
    for (let i = n; i < size; i++) {
      lower[i] = rows.lower[i - n] * scale[i];
      upper[i] = rows.upper[i - n] * scale[i];
    }
  }

  function refuse(): void {
    result.status = 'invalid-input';
    clamp(solution.fill(0), standingBounds);
    multipliers.bounds.fill(0);
    multipliers.constraints.fill(0);
    result.objective = residuals.primal = residuals.dual = residuals.gap = NaN;
  }

  const solve: QpSolver['solve'] = (givenGradient, sides) => {
    result.iterations = 0;
    ray.bounds.fill(0);
    ray.constraints.fill(0);
    const isValid =
      copyFinite(givenGradient, gradient) &&
      copySides(sides, standingBounds, bounds) &&
      copySides(sides?.constraints, standingRows, rows);
    if (isValid) {
      scaleData();
      result.status = iteration.solve();
      // Scaling can round a subnormal bound.
      clamp(solution, bounds);
    } else refuse();
    if (result.status !== 'unbounded') ray.direction.fill(0);
    return result;
  };

  const certify = (): SolverCertificate => {
    const { iterations, flops } = iteration.certify();
    return { iterations, flops: flops + n + 2 * size };
  };
  return { certify, backend: ldl.backend, solve };
}

/**
 * Prepares H and A for any number of solves, each with its own gradient and, if you like, its own sides.
 * @example
 * const solver = createQpSolver({ hessian: [[2, 0], [0, 2]], constraints: { matrix: [[1, 1]], lower: 1, upper: 1 } });
 * solver.solve([0, 0]).solution; // about [0.5, 0.5]
 * @throws {KmpcError} with a stable `code`, for a bad problem or option.
 */
export function createQpSolver(problem: Qp, options?: QpOptions): QpSolver {
  const { certify, backend, solve } = prepare(readQp(problem), options);
  return { certificate: certify(), backend, solve };
}

/**
 * Minimises ½xᵀHx + gᵀx on lower ≤ x ≤ upper and constraints.lower ≤ A·x ≤ constraints.upper, once.
 * @throws {KmpcError} as {@link createQpSolver} does, and for a gradient that is not finite or does not fit.
 */
export function solveQp(problem: Qp & { readonly gradient: VectorLike }, options?: QpOptions): QpResult {
  const qp = readQp(problem);
  const gradient = doubles(qp.hessian.rows);
  // The slower reader says what is wrong.
  if (!copyFinite(problem.gradient, gradient))
    readVector(problem.gradient, gradient.length, 'the gradient', ['gradient']);
  return prepare(qp, options).solve(gradient);
}
