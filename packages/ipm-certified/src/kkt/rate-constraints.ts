// Rate limits in a Newton step.
//
// A limit that binds adds d·(x[j] − x[k])², with d ever larger, and adding that to the matrix would round
// H away. Writing x[k] = y[k] + θ·x[j], with θ = d/(d + M[k][k]), leaves d on the diagonal alone, where it
// does no harm.
import type { CheckedProblem } from '@kmpc/box-qp';
import type { NewtonSystem } from './newton.js';

/** `stiffness` and `step` hold the variables first, and the links from `linksAt` on. */
export interface Chain {
  /** Between forming and solving. `step` holds the forces. */
  fold(stiffness: Float64Array, step: Float64Array): void;
  /** After solving: y to x, and each link's own step. */
  unfold(step: Float64Array): void;
}

export function createChain({ n, applied }: CheckedProblem, newton: NewtonSystem, linksAt: number): Chain {
  const links = n - applied;
  const { entries } = newton;
  const index = Int32Array.from({ length: n * n }, (_, at) => newton.indexOf(Math.floor(at / n), at % n));
  const [carried, kept] = [new Float64Array(links), new Float64Array(links)];
  return {
    fold(stiffness, step) {
      for (let k = 0; k < links; k++) {
        const j = k + applied;
        const d = stiffness[linksAt + k];
        const own = Math.abs(stiffness[k] + entries[index[k * n + k]]);
        const ratio = d / own;
        const keep = 1 / (1 + ratio);
        const theta = ratio * keep;
        for (let i = 0; i < n; i++) {
          if (i !== k && i !== j) entries[index[j * n + i]] += theta * entries[index[k * n + i]];
        }
        stiffness[j] += 2 * theta * entries[index[k * n + j]] + d * keep;
        stiffness[k] += d;
        step[j] += keep * step[linksAt + k] + theta * step[k];
        step[k] -= step[linksAt + k];
        carried[k] = theta;
        kept[k] = keep;
      }
    },
    unfold(step) {
      for (let k = links - 1; k >= 0; k--) {
        step[linksAt + k] = kept[k] * step[k + applied] - step[k];
        step[k] += carried[k] * step[k + applied];
      }
    },
  };
}
