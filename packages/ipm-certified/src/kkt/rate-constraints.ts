// Eliminates the rate constraints from a Newton system.
//
// An active constraint adds d·(x[j] − x[k])² to the cost, where its barrier Hessian d grows without limit. Adding
// that to the matrix M would round H away. The substitution x[k] = y[k] + θ·x[j], with θ = d/(d + M[k][k]), leaves
// d on the diagonal alone, where it does no harm.
import type { CheckedProblem } from '@kmpc/box-qp';
import type { NewtonSystem } from './newton.js';

/** `diagonal` and `step` hold the variables first, and the rate constraints from `ratesAt` on. */
export interface RateElimination {
  /** Between forming and solving, when `step` holds the right-hand side. */
  eliminate(diagonal: Float64Array, step: Float64Array): void;
  /** After solving: turns y into x, and works out each constraint's own step. */
  recover(step: Float64Array): void;
}

export function createRateElimination(
  { n, applied }: CheckedProblem,
  newton: NewtonSystem,
  ratesAt: number,
): RateElimination {
  const count = n - applied;
  const { entries } = newton;
  const index = Int32Array.from({ length: n * n }, (_, at) => newton.indexOf(Math.floor(at / n), at % n));
  const [thetas, complements] = [new Float64Array(count), new Float64Array(count)];
  return {
    eliminate(diagonal, step) {
      for (let k = 0; k < count; k++) {
        const j = k + applied;
        const d = diagonal[ratesAt + k];
        const ratio = d / Math.abs(diagonal[k] + entries[index[k * n + k]]);
        // 1 − θ, without the cancellation.
        const complement = 1 / (1 + ratio);
        const theta = ratio * complement;
        for (let i = 0; i < n; i++) {
          if (i !== k && i !== j) entries[index[j * n + i]] += theta * entries[index[k * n + i]];
        }
        diagonal[j] += 2 * theta * entries[index[k * n + j]] + d * complement;
        diagonal[k] += d;
        step[j] += complement * step[ratesAt + k] + theta * step[k];
        step[k] -= step[ratesAt + k];
        thetas[k] = theta;
        complements[k] = complement;
      }
    },
    recover(step) {
      for (let k = count - 1; k >= 0; k--) {
        step[ratesAt + k] = complements[k] * step[k + applied] - step[k];
        step[k] += thetas[k] * step[k + applied];
      }
    },
  };
}
