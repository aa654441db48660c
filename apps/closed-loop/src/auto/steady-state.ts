import type { ResolvedPlant } from '@kmpc/core';
import { createMatrix, multiply, transpose } from '@kmpc/linalg';
import { solvePositive } from '@kmpc/linalg/decompose';
import type { Box } from '../training/region.js';
import type { Visit } from './episodes.js';

/** From a fair guess Newton's method needs about five. A guess that needs more is replaced by another. */
const MOST_ITERATIONS = 25;

/** In units of each variable's scale: the step of the differences, the drift that counts as rest, and the longest step. */
const [DIFFERENCE_STEP, REST, LONGEST_STEP] = [1e-6, 1e-9, 1];

/** A conserved quantity makes the Jacobian's rows dependent. This keeps their Gram matrix positive definite. */
const REGULARISATION = 1e-12;

/**
 * A state and an input near `guess` at which the plant stays, by Newton steps of least length. The disturbances keep
 * their values. `stateScale` holds the usual spread of each state. Undefined if none is found.
 */
export function findSteadyState(
  plant: ResolvedPlant,
  guess: Visit,
  stateScale: Float64Array,
  { min, max }: Box,
): Visit | undefined {
  const { stateDim: n, inputDim } = plant;
  const point = Float64Array.of(...guess.state, ...guess.input);
  const [state, input] = [point.subarray(0, n), point.subarray(n)];
  const scale = Float64Array.from(
    { length: n + inputDim },
    (_, j) => stateScale[j] ?? max[j - n] - min[j - n],
  );
  const next = new Float64Array(n);
  const drift = (): Float64Array => {
    plant.step(state, input, next);
    return next.map((value, i) => (value - state[i]) / scale[i]);
  };
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const residual = drift();
    if (residual.every((value) => Math.abs(value) < REST))
      return { state: state.slice(), input: input.slice() };
    const columns = Array.from(scale, (size, j) => {
      const kept = point[j];
      point[j] += DIFFERENCE_STEP * size;
      const moved = drift();
      point[j] = kept;
      return moved.map((value, i) => (value - residual[i]) / DIFFERENCE_STEP);
    });
    const jacobian = createMatrix(n, scale.length, (i, j) => columns[j][i]);
    const gram = multiply(jacobian, transpose(jacobian));
    for (let i = 0; i < n; i++) gram.data[i * n + i] += REGULARISATION;
    const multipliers = solvePositive(gram, residual);
    if (!multipliers) return undefined;
    const step = columns.map((column) => column.reduce((sum, entry, i) => sum + entry * multipliers[i], 0));
    const length = Math.min(1, LONGEST_STEP / Math.max(...step.map(Math.abs)));
    for (const [j, change] of step.entries()) point[j] -= length * change * scale[j];
    for (let i = 0; i < inputDim; i++) input[i] = Math.min(Math.max(input[i], min[i]), max[i]);
  }
  return undefined;
}
