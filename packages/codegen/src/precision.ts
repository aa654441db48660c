// How near the exported inputs are to kmpc's own, and whether that will do.
import { KmpcError, type SolverCode } from '@kmpc/core';
import type { ControllerDesign } from '@kmpc/mpc';
import type { RecordedStep } from './recording.js';

/** Shares of an input's scale: a self-test in double tells this much apart, and an error past the second is of no use. */
const DOUBLE_SHARE = 1e-3;
const USELESS_SHARE = 1e-2;

/** Bounds this many times wider than a run's inputs say nothing of their scale. */
const WIDE_RANGE = 100;

/** Shares of an input's size: what two double-precision runs may differ by, and a float's last few roundings. */
const DOUBLE_ROUNDING = 1e-12;
const FLOAT_ROUNDING = 2 ** -22;

export interface Agreement {
  /** For each input, in the self-test. */
  readonly tolerance: Float64Array;
  /** What single precision is estimated to add to an input's error. */
  readonly roundingError: number | null;
  /** A step that cannot prove this much is a fault. */
  readonly faultAccuracy: number;
}

/** An input's range. Of a much wider one, the part that the recorded run uses. */
function scalesOf({ problem }: ControllerDesign, steps: readonly RecordedStep[]): Float64Array {
  const { min, max } = problem.settings.inputBounds;
  return min.map((low, i) => {
    const used = Math.max(1, ...steps.map(({ input }) => 2 * Math.abs(input[i])));
    return max[i] - low > WIDE_RANGE * used ? used : max[i] - low || used;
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

/**
 * @param keepAccuracy - The solver's accuracy was asked for, so single precision must stay within it.
 * @throws {KmpcError} `precision-unreachable`.
 */
export function assessAgreement(
  design: ControllerDesign,
  code: SolverCode,
  steps: readonly RecordedStep[],
  single: boolean,
  keepAccuracy: boolean,
): Agreement {
  const { accuracy = Infinity } = design.solver.guarantee ?? {};
  const solved = steps.flatMap((step) => step.solved ?? []);
  const scales = scalesOf(design, steps);
  // Both answers are within the solver's bound of the optimum. As a rule they are much nearer each other.
  const bound = Math.max(0, ...solved.map(({ errorBound }) => errorBound));
  const bySolving = scales.map((scale) =>
    Math.min(2 * bound + DOUBLE_ROUNDING * scale, DOUBLE_SHARE * scale),
  );
  if (!single) return { tolerance: bySolving, roundingError: null, faultAccuracy: accuracy };

  const byGradient = design.parts.floatError(solved.map(({ parameters }) => parameters));
  const estimate = code.floatError?.(solved) ?? 0;
  const errors = scales.map((_, i) => {
    const size = Math.max(...steps.map(({ input }) => Math.abs(input[i])));
    return Math.hypot(
      byGradient[i],
      typeof estimate === 'number' ? estimate : estimate[i],
      FLOAT_ROUNDING * size,
    );
  });
  for (const [i, error] of errors.entries()) {
    const useless = USELESS_SHARE * scales[i];
    const allowed = keepAccuracy ? Math.min(accuracy, useless) : useless;
    if (error <= allowed) continue;
    const moved = error < Infinity ? `by about ${error.toExponential(1)}` : 'without limit';
    const reason = `rounding would move "${design.model.names.inputs[i]}" ${moved}, and ${allowed.toExponential(1)} is allowed`;
    refuse(design, reason, byGradient[i] > error / 2, error <= useless);
  }
  return {
    tolerance: errors.map((error, i) => Math.min(error + bySolving[i], USELESS_SHARE * scales[i])),
    roundingError: Math.max(...errors),
    faultAccuracy: Math.max(accuracy, USELESS_SHARE * Math.max(...scales)),
  };
}
