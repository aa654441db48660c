import { createDelayLine, KmpcError } from '@kmpc/core';
import { singularValueDecomposition } from '@kmpc/linalg/decompose';
import type { ControllerDesign } from '@kmpc/mpc';
import type { RecordedStep } from './recording.js';

/** The standard deviation of one rounding in single precision, relative to the value. */
const ROUNDING = 2 ** -24 / Math.sqrt(3);

/** Standard deviations allowed for. */
const SAFETY = 3;

const MOST_VARIABLES = 600;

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
    const applied = Float64Array.of(...step.previousInput, ...step.disturbance);
    (k === 0 ? line.fill : line.push)(step.measurement, applied);
    model.lift.apply(line.state, lifted);
    const { reference, inputReference, previousInput, disturbance, measurement } = step;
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

/** The spread of each gradient entry's rounding error, at its worst over the steps. */
function gradientNoise(design: ControllerDesign, steps: readonly RecordedStep[]): Float64Array {
  const { gradientMap, gradientOffset, qp } = design.problem;
  const { rows: n, columns, data } = gradientMap;
  const worst = new Float64Array(n);
  for (const theta of parametersOf(design, steps)) {
    for (let i = 0; i < n; i++) {
      let sum = gradientOffset[i];
      let variance = 0;
      // Each term carries the rounding of its two factors and its product; each partial sum, its own.
      for (let j = 0; j < columns; j++) {
        const term = data[i * columns + j] * theta[j];
        sum += term;
        variance += 3 * term * term + sum * sum;
      }
      worst[i] = Math.max(worst[i], variance);
    }
  }
  // The solver's own products with the Hessian act as one more error in the gradient.
  const reach = qp.lower.map((low, j) => Math.max(-low, qp.upper[j]));
  return worst.map(
    (variance, i) =>
      ROUNDING *
      Math.sqrt(reach.reduce((sum, size, j) => sum + 3 * (qp.hessian[i * n + j] * size) ** 2, variance)),
  );
}

/**
 * Estimates what single precision adds to the error of the applied inputs: the rounding of the
 * gradient, taken as independent noise, carried through the inverse Hessian.
 * @throws {KmpcError} `precision-unreachable` when that exceeds the accuracy that was asked for.
 */
export function checkSinglePrecision(design: ControllerDesign, steps: readonly RecordedStep[]): number {
  const refuse = (reason: string): never => {
    throw new KmpcError(
      'precision-unreachable',
      `single precision cannot reach the asked accuracy: ${reason}`,
    );
  };
  const { hessian, lower } = design.problem.qp;
  const n = lower.length;
  const tolerance = design.solver.guarantee?.tolerance;
  if (tolerance !== undefined && tolerance < 2 ** -23)
    refuse(`the tolerance is ${tolerance}, and a float resolves 1.2e-7; raise it, or export in double`);
  if (n > MOST_VARIABLES)
    refuse(`it is checked for at most ${MOST_VARIABLES} variables, and there are ${n}; export in double`);

  const roots = lower.map((_, i) => Math.sqrt(hessian[i * n + i]) || 1);
  const scaled = hessian.map((entry, at) => entry / roots[Math.floor(at / n)] / roots[at % n]);
  const { values, right } = singularValueDecomposition({ rows: n, columns: n, data: scaled });
  const condition = values[0] / values[n - 1];
  const advice = 'raise inputWeight or moveWeight, lower the soft limits’ weights, or export in double';
  if (!(condition < 2 ** 20))
    refuse(
      `the Hessian ${condition < 1e15 ? `has condition number ${condition.toExponential(1)}` : 'is singular'}; ${advice}`,
    );

  const noise = gradientNoise(design, steps);
  const asked = askedAccuracy(design);
  const errors = asked.map((_, i) => {
    const inverse = (j: number): number =>
      values.reduce((sum, value, r) => sum + (right.data[i * n + r] * right.data[j * n + r]) / value, 0) /
      roots[i] /
      roots[j];
    return SAFETY * Math.hypot(...noise.map((spread, j) => inverse(j) * spread));
  });
  const worst = errors.findIndex((error, i) => !(error <= asked[i]));
  if (worst >= 0) {
    const name = design.model.names.inputs[worst];
    const figures = `rounding would move "${name}" by about ${errors[worst].toExponential(1)}, and ${asked[worst].toExponential(1)} is allowed`;
    refuse(
      `${figures}; loosen the solver's ${tolerance === undefined ? 'accuracy' : 'tolerance'}, fit with a ridge, ${advice}`,
    );
  }
  return Math.max(...errors);
}
