// How near the exported inputs are to kmpc's own, and whether that will do.
import { type CUnit, KmpcError, type SolverCode } from '@kmpc/core';
import type { ControllerDesign } from '@kmpc/mpc';
import type { RecordedStep } from './recording.js';
import { type CheckedStep, roundOutward, type SignalRange, type Survey } from './survey.js';

/** Shares of an input's scale: a self-test in double tells this much apart, and an error past the second is of no use. */
const DOUBLE_SHARE = 1e-3;
const USELESS_SHARE = 1e-2;

/** The share of an input's scale by which two compilers' results may differ in double. */
const DOUBLE_ROUNDING = 1e-12;

/** The input's own roundings in float, relative to its value. */
const INPUT_ROUNDING = 2 ** -22;

/** A range so many times as wide as the inputs that were used stands for no bound. */
const MUCH_WIDER = 100;

/** The estimates are three standard deviations. One step in a few hundred passes that, so the certificate states six. */
const STATED_MARGIN = 2;

/** No step is a fault for its data's rounding until that is so many times the largest in the checked range. */
const FAULT_MARGIN = 2;

/** No input's share of the solver's bound is taken as less, so that an infinite bound stays infinite. */
const MIN_SOLVER_SHARE = 1e-9;

/** What holds of an export in single precision. */
export interface FloatAccuracy {
  /** What rounding adds to the solver's accuracy, at most, while the signals are within `signalRanges`. */
  readonly roundingError: number;
  /** It is over a hundredth of an input's range. */
  readonly isLarge: boolean;
  readonly signalRanges: readonly SignalRange[];
  /** For each input. A step that cannot bound its error by this is a fault. Absent if the solver has no accuracy. */
  readonly faultThresholds?: readonly number[];
}

export interface Agreement {
  /** For each input, in the self-test. */
  readonly tolerance: Float64Array;
  readonly float?: FloatAccuracy;
  /** The operations that a step spends on its `error_bound`. */
  readonly flops: number;
  /** Writes what the step needs to judge its own accuracy. */
  emitC(c: CUnit): void;
}

/** To two digits, so that the header, the JSON and the terminal all show the same figure. */
export const roundUp = (value: number): number => roundOutward(value, 1, 2);

/** The largest size of each input. */
function sizesOf(steps: readonly RecordedStep[]): Float64Array {
  return steps[0].input.map((_, i) =>
    steps.reduce((most, { input }) => Math.max(most, Math.abs(input[i])), 0),
  );
}

/** An input's range. Of a much wider one, the part that is used. */
function scalesOf({ problem }: ControllerDesign, sizes: Float64Array): Float64Array {
  const { min, max } = problem.settings.inputBounds;
  return min.map((low, i) => {
    const used = Math.max(1, 2 * sizes[i]);
    return max[i] - low > MUCH_WIDER * used ? used : max[i] - low || used;
  });
}

function refuse({ model }: ControllerDesign, reason: string, byGradient: boolean, loosen: boolean): never {
  const remedies = [
    loosen && "loosen the solver's accuracy or leave it out",
    // A fit without a ridge leaves large coefficients that cancel.
    byGradient && model.trainingRange && 'fit with a ridge',
    byGradient && 'measure from the operating point, not from zero',
    'raise inputWeight or moveWeight',
    !byGradient && "lower the soft limits' weights, shorten the horizon",
  ];
  const advice = `${remedies.filter(Boolean).join(', ')}, or export in double`;
  throw new KmpcError('precision-unreachable', `single precision will not do: ${reason}; ${advice}`);
}

/** Three standard deviations of each input's error in single precision. */
type Estimate = Readonly<Record<'byGradient' | 'bySolver' | 'total', Float64Array>>;

/** The worst of some runs, each of which begins at a reset. */
function estimateErrors(
  { model, parts }: ControllerDesign,
  code: SolverCode,
  runs: readonly (readonly CheckedStep[])[],
  unsaturated = false,
): Estimate {
  const steps = runs.flat();
  const ofSolver = code.floatError?.(steps) ?? 0;
  const inputs = Float64Array.from(model.names.inputs.keys());
  // Only a nonlinear predictor's error depends on the steps before.
  const ofRuns = (model.nonlinear ? runs : [steps]).map((run) =>
    parts.floatError(
      run.map((step) => step.parameters),
      unsaturated,
    ),
  );
  const byGradient = inputs.map((i) => Math.max(0, ...ofRuns.map((errors) => errors[i])));
  const bySolver = inputs.map((i) => {
    const size = steps.reduce((most, { solution }) => Math.max(most, Math.abs(solution[i])), 0);
    return Math.hypot(typeof ofSolver === 'number' ? ofSolver : ofSolver[i], INPUT_ROUNDING * size);
  });
  return { byGradient, bySolver, total: byGradient.map((each, i) => Math.hypot(each, bySolver[i])) };
}

function requireUseful(
  design: ControllerDesign,
  { byGradient, total }: Estimate,
  scales: Float64Array,
  asked: number,
): void {
  for (const [i, error] of total.entries()) {
    const useless = USELESS_SHARE * scales[i];
    const allowed = Math.min(asked, useless);
    if (error <= allowed) continue;
    const moved = error < Infinity ? `by about ${error.toExponential(1)}` : 'without limit';
    const reason = `rounding would move "${design.model.names.inputs[i]}" ${moved}, and ${allowed.toExponential(1)} is allowed`;
    refuse(design, reason, byGradient[i] > error / 2, error <= useless);
  }
}

/** Both answers are within the solver's bound of the optimum. As a rule they are much nearer each other. */
function solverTolerance(scales: Float64Array, steps: readonly RecordedStep[]): Float64Array {
  const bound = steps.reduce((most, { solved }) => Math.max(most, solved?.errorBound ?? 0), 0);
  return scales.map((scale) => Math.min(2 * bound + DOUBLE_ROUNDING * scale, DOUBLE_SHARE * scale));
}

/** @param proved - The certificate's accuracy, or infinity. */
export function assessDouble(
  design: ControllerDesign,
  steps: readonly RecordedStep[],
  proved: number,
): Agreement {
  return {
    tolerance: solverTolerance(scalesOf(design, sizesOf(steps)), steps),
    flops: 0,
    emitC: (c) =>
      c.constants({ ACCURACY: design.solver.guarantee?.accuracy ?? Infinity, ERROR_BOUND: proved }),
  };
}

/**
 * @param steps - Those of the self-test, which are the survey's first run.
 * @param keepAccuracy - The solver's accuracy was asked for, so single precision must stay within it.
 * @throws {KmpcError} `precision-unreachable`, for the survey's runs. The corners of their range only widen the accuracy.
 */
export function assessFloat(
  design: ControllerDesign,
  steps: readonly RecordedStep[],
  proved: number,
  { code, survey, keepAccuracy }: { code: SolverCode; survey: Survey; keepAccuracy: boolean },
): Agreement {
  const { accuracy = Infinity } = design.solver.guarantee ?? {};
  const scales = scalesOf(design, survey.inputSizes());
  const testRun = steps.flatMap((step) => step.solved ?? []);
  const [inTest, inOtherRuns] = [[testRun], survey.runs.slice(1)].map((runs) => {
    const estimate = estimateErrors(design, code, runs);
    requireUseful(design, estimate, scales, keepAccuracy ? accuracy : Infinity);
    return estimate;
  });

  const { signalRanges, corners } = survey.visitCorners();
  const cornerRuns = design.model.nonlinear ? corners.map((corner) => [corner]) : [corners];
  // Where the noise of rounding keeps a step from being solved, the C reports a fault, and claims no accuracy.
  const atCorners = cornerRuns
    .map((run) => estimateErrors(design, code, [run], true))
    .filter(({ total }) => total.every(Number.isFinite));
  const [byGradient, bySolver] = (['byGradient', 'bySolver'] as const).map((key) =>
    scales.map((_, i) =>
      Math.max(...[inTest, inOtherRuns, ...atCorners].map((estimate) => estimate[key][i])),
    ),
  );
  const byData = byGradient.map((each) => STATED_MARGIN * each);
  const bound = design.parts.roundingBound([...survey.runs.flat(), ...corners], byData);
  const errors = bySolver.map(
    (each, i) => each + Math.min(Math.hypot(byData[i], bound.further[i]), bound.largest[i]),
  );

  // The solver has one bound for all the inputs. Its estimate shows how much less the better scaled ones suffer.
  const shares = bySolver.map((each) => Math.max(each / Math.max(...bySolver) || 1, MIN_SOLVER_SHARE));
  const ofSolver = scales.map((scale) => Math.max(USELESS_SHARE * scale, accuracy));
  const thresholds = ofSolver.map((each, i) =>
    roundUp(Math.max(each, accuracy + FAULT_MARGIN * bound.largest[i])),
  );
  const testScales = scalesOf(design, sizesOf(steps));
  const bySolving = solverTolerance(testScales, steps);
  return {
    tolerance: inTest.total.map((error, i) => Math.min(error + bySolving[i], USELESS_SHARE * testScales[i])),
    float: {
      roundingError: Math.max(...errors),
      isLarge: errors.some((error, i) => error > USELESS_SHARE * scales[i]),
      signalRanges,
      faultThresholds: accuracy < Infinity ? [...thresholds] : undefined,
    },
    flops: bound.flops,
    emitC(c) {
      c.constants({
        ACCURACY: Math.min(...ofSolver.map((each, i) => each / shares[i])),
        ERROR_BOUND: proved + Math.max(...bySolver),
      });
      c.tables({ solver_share: shares, fault_threshold: thresholds });
      bound.emitC(c);
    },
  };
}
