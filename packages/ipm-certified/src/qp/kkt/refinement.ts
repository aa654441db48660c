// Iterative refinement by the generalised conjugate residual method. Plain refinement repeats the approximate solve,
// and stalls or diverges where the regularisation or the factor's rounding is large beside a few eigenvalues. This
// takes the best combination of all corrections so far, so its residual never grows.
import { doubles } from '../arrays.js';

/** More passes solved no more of the Maros–Meszaros problems. */
const MOST_PASSES = 4;
/** A correction that removes less than this share of the squared residual is noise. */
const LEAST_GAIN = 1e-3;

export interface RefinedSystem {
  /** What each equation is multiplied by, so that a residual of norm 1 is small enough. */
  readonly weight: Float64Array;
  readonly solveFlops: number;
  readonly multiplyFlops: number;
  /** Approximately, in place. */
  solve(vector: Float64Array): void;
  /** Exactly, and then by the weights. */
  multiply(vector: Float64Array, out: Float64Array): void;
}

export interface Refinement {
  readonly flops: number;
  /** Solves the system's first `length` equations in place. */
  solve(vector: Float64Array, length: number): void;
}

export function createRefinement(system: RefinedSystem): Refinement {
  const { weight } = system;
  const residual = doubles(weight.length);
  // A correction and its image for each pass.
  const vectors: Float64Array[] = [];
  for (let k = 0; k < 2 * MOST_PASSES; k++) vectors.push(doubles(weight.length));

  function solve(solution: Float64Array, length: number): void {
    for (let j = 0; j < length; j++) residual[j] = weight[j] * solution[j];
    system.solve(solution);
    const product = vectors[0];
    system.multiply(solution, product);
    for (let j = 0; j < length; j++) residual[j] -= product[j];
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      let error = 0;
      for (let j = 0; j < length; j++) error += residual[j] * residual[j];
      if (!(error > 1)) return;
      const correction = vectors[2 * pass];
      const image = vectors[2 * pass + 1];
      for (let j = 0; j < length; j++) correction[j] = residual[j] / weight[j];
      system.solve(correction);
      system.multiply(correction, image);
      // The images are kept orthonormal.
      for (let k = 0; k < pass; k++) {
        const earlier = vectors[2 * k];
        const earlierImage = vectors[2 * k + 1];
        let overlap = 0;
        for (let j = 0; j < length; j++) overlap += image[j] * earlierImage[j];
        for (let j = 0; j < length; j++) {
          correction[j] -= overlap * earlier[j];
          image[j] -= overlap * earlierImage[j];
        }
      }
      let squares = 0;
      let along = 0;
      for (let j = 0; j < length; j++) {
        squares += image[j] * image[j];
        along += image[j] * residual[j];
      }
      const unit = 1 / Math.sqrt(squares);
      along *= unit;
      if (!(along * along > LEAST_GAIN * error)) return;
      for (let j = 0; j < length; j++) {
        correction[j] *= unit;
        image[j] *= unit;
        solution[j] += along * correction[j];
        residual[j] -= along * image[j];
      }
    }
  }

  const perEntry = 2 + MOST_PASSES * (13 + 3 * (MOST_PASSES - 1));
  const products = (MOST_PASSES + 1) * (system.solveFlops + system.multiplyFlops);
  return { flops: products + perEntry * weight.length + 5 * MOST_PASSES, solve };
}
