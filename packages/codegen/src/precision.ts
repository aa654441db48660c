import { createDelayLine, KmpcError, type Matrix } from '@kmpc/core';
import { block, createMatrix, multiply, transpose } from '@kmpc/linalg';
import { singularValueDecomposition } from '@kmpc/linalg/decompose';
import type { ControllerDesign } from '@kmpc/mpc';
import type { RecordedStep } from './recording.js';
import type { Split } from './split.js';

/** The standard deviation of one rounding in single precision, relative to the value. */
const ROUNDING = 2 ** -24 / Math.sqrt(3);

/** Standard deviations allowed for. */
const SAFETY = 3;

const MOST_VARIABLES = 600;
const ADVICE = "raise inputWeight or moveWeight, lower the soft limits' weights, or export in double";

function refuse(reason: string): never {
  throw new KmpcError('precision-unreachable', `single precision cannot reach the asked accuracy: ${reason}`);
}

/** The error that each input may have: the solver's accuracy, or the distance that goes with its gap. */
export function askedAccuracy({ solver, problem }: ControllerDesign): Float64Array {
  const { min, max } = problem.settings.inputBounds;
  const { accuracy, tolerance = 0 } = solver.guarantee ?? {};
  return min.map((low, i) => accuracy ?? (Math.sqrt(tolerance) * (max[i] - low || 1)) / 2);
}

/** θ at each recorded step. A running mean is taken to equal its latest sample. */
function* parametersOf(
  { model, problem: { layout } }: ControllerDesign,
  steps: readonly RecordedStep[],
): Generator<Float64Array> {
  const line = createDelayLine(model.names.measurements.length, model.B.columns, model.delays);
  const lifted = new Float64Array(model.lift.liftedDim);
  const theta = new Float64Array(layout.length);
  for (const [k, step] of steps.filter(({ solved }) => solved).entries()) {
    const { reference, inputReference, previousInput, disturbance, measurement } = step;
    const applied = Float64Array.of(...previousInput, ...disturbance);
    (k === 0 ? line.fill : line.push)(measurement, applied);
    model.lift.apply(line.state, lifted);
    const means = {
      meanLifted: lifted,
      meanPreviousLifted: lifted,
      meanPreviousInput: applied,
      meanOne: [1],
      meanOutput: measurement,
    };
    for (const [name, values] of Object.entries({
      lifted,
      reference,
      inputReference,
      previousInput,
      disturbance,
      ...means,
    })) {
      const { at, length } = layout[name as keyof typeof means];
      if (length > 0) theta.set(values, at);
    }
    yield theta;
  }
}

/** For each gradient entry over the steps: its largest size, and its largest variance in units of one rounding. */
function surveyGradient(
  { gradientMap: { rows, columns, data }, gradientOffset }: Pick<Split, 'gradientMap' | 'gradientOffset'>,
  thetas: Iterable<Float64Array>,
): { sizes: Float64Array; variances: Float64Array } {
  const [sizes, variances] = [new Float64Array(rows), new Float64Array(rows)];
  for (const theta of thetas) {
    for (let i = 0; i < rows; i++) {
      let sum = gradientOffset[i];
      let variance = 0;
      // Each term carries the rounding of its two factors and its product; each partial sum, its own.
      for (let j = 0; j < columns; j++) {
        const term = data[i * columns + j] * theta[j];
        sum += term;
        variance += 3 * term * term + sum * sum;
      }
      sizes[i] = Math.max(sizes[i], Math.abs(sum));
      variances[i] = Math.max(variances[i], variance);
    }
  }
  return { sizes, variances };
}

/** The first `count` rows of the inverse of a Hessian that single precision can factor. */
function inverseRows({ rows: n, data }: Matrix, count: number): Matrix {
  const roots = Array.from({ length: n }, (_, i) => Math.sqrt(Math.max(data[i * n + i], 0)) || 1);
  const { values, right } = singularValueDecomposition(
    createMatrix(n, n, (i, j) => data[i * n + j] / roots[i] / roots[j]),
  );
  const condition = values[0] / values[n - 1];
  if (!(condition < 2 ** 20)) {
    refuse(
      `the Hessian ${condition < 1e14 ? `has condition number ${condition.toExponential(1)}` : 'is singular'}; ${ADVICE}`,
    );
  }
  return createMatrix(
    count,
    n,
    (i, j) =>
      values.reduce((sum, value, r) => sum + (right.data[i * n + r] * right.data[j * n + r]) / value, 0) /
      roots[i] /
      roots[j],
  );
}

/** The variance of each input's error, in units of one rounding. */
function inputVariances(
  design: ControllerDesign,
  steps: readonly RecordedStep[],
  split?: Split,
): Float64Array {
  const { qp, settings } = design.problem;
  const n = qp.lower.length;
  const inputDim = settings.inputWeight.rows;
  const full = { rows: n, columns: n, data: qp.hessian };
  const fullInverse = inverseRows(full, inputDim);
  const { sizes, variances } = surveyGradient(split ?? design.problem, parametersOf(design, steps));
  const hessian = split?.hessian ?? full;
  const halfWidths = qp.lower.map((low, i) => (qp.upper[i] - low) / 2);
  // Without corrections, the interior-point multipliers drift by roundings of the scaled problem's unit.
  const drifts = !split && design.solver.recipe?.method === 'interior-point';
  const unit = drifts
    ? (Math.max(...sizes.map((size, i) => size * halfWidths[i])) * Math.sqrt(n + 1)) / 2
    : 0;
  for (let i = 0; i < hessian.rows; i++) {
    if (halfWidths[i] > 0) variances[i] += Math.sqrt(2 * n) * (unit / halfWidths[i]) ** 2;
    // The solver's own products with the Hessian act as one more error in the gradient.
    for (let j = 0; j < hessian.rows; j++)
      variances[i] += 3 * (hessian.data[i * hessian.rows + j] * Math.max(-qp.lower[j], qp.upper[j])) ** 2;
  }
  const carry = (gains: Matrix, from: number): Float64Array =>
    multiply(
      { ...gains, data: gains.data.map((gain) => gain * gain) },
      { rows: gains.columns, columns: 1, data: variances.subarray(from) },
    ).data;
  if (!split) return carry(fullInverse, 0);
  // An error in a limited output matters only while its limit binds, and the stiff Hessian then damps it.
  const moves = hessian.rows;
  const binding = carry(
    multiply(inverseRows(block(full, 0, 0, moves, moves), inputDim), transpose(split.forced)),
    moves,
  );
  return carry(inverseRows(hessian, inputDim), 0).map((variance, i) => variance + binding[i]);
}

/**
 * Estimates what single precision adds to the error of the applied inputs: the rounding of the
 * gradient, taken as independent noise, carried through the inverse Hessian.
 * @throws {KmpcError} `precision-unreachable` when that exceeds the accuracy that was asked for.
 */
export function checkSinglePrecision(
  design: ControllerDesign,
  steps: readonly RecordedStep[],
  split?: Split,
): number {
  const n = design.problem.qp.lower.length;
  const tolerance = design.solver.guarantee?.tolerance;
  if (tolerance !== undefined && tolerance < 2 ** -23)
    refuse(`the tolerance is ${tolerance}, and a float resolves 1.2e-7; raise it, or export in double`);
  if (n > MOST_VARIABLES)
    refuse(`it is checked for at most ${MOST_VARIABLES} variables, and there are ${n}; export in double`);
  const asked = askedAccuracy(design);
  const errors = inputVariances(design, steps, split).map(
    (variance) => SAFETY * ROUNDING * Math.sqrt(variance),
  );
  const worst = errors.findIndex((error, i) => !(error <= asked[i]));
  if (worst >= 0) {
    const name = design.model.names.inputs[worst];
    const figures = `rounding would move "${name}" by about ${errors[worst].toExponential(1)}, and ${asked[worst].toExponential(1)} is allowed`;
    refuse(
      `${figures}; loosen the solver's ${tolerance === undefined ? 'accuracy' : 'tolerance'}, fit with a ridge, ${ADVICE}`,
    );
  }
  return Math.max(...errors);
}
