import {
  describeValue,
  isRecord,
  KmpcError,
  type OptionDeclarations,
  readVector,
  resolveOptions,
  type VectorLike,
} from '@kmpc/core';
import type { Controller, StageFlops } from '@kmpc/mpc';
import { assessAccuracy } from './accuracy.js';
import { type Claims, stateClaims, timeClaims } from './claims.js';
import { hashDesign } from './hash.js';
import { assessStability, type Operation, type Stability } from './loop/stability.js';
import { paperFlops } from './paper.js';

export interface CertifyOptions {
  /** The rate that the processor is taken to sustain on this code, in GFLOP/s. Default 1. */
  readonly gflops?: number;
  /** The levels of the reference at which a nonlinear predictor's loop is linearised. Default: the middle of its data. */
  readonly references?: readonly VectorLike[];
  /** The steps will be given an `inputReference`. Under `offsetFree` that changes the loop of spare inputs. Default false. */
  readonly inputTargets?: boolean;
}

const DECLARATIONS: OptionDeclarations = {
  gflops: { type: 'number', default: 1, min: 1e-12, max: 1e12, description: 'GFLOP/s' },
  inputTargets: { type: 'boolean', default: false, description: 'whether steps are given an inputReference' },
};

export interface Certificate {
  readonly solver: string;
  readonly variables: number;
  /** The most that one solve takes. */
  readonly iterations: number;
  /** The solves in a step, where `sqpIterations` makes them more than one. */
  readonly solves?: number;
  /** The most that one step takes. */
  readonly flops: number;
  readonly stages: StageFlops;
  /** The paper's estimate of its own step, for comparison. */
  readonly paperFlops: number;
  readonly gflops: number;
  readonly seconds: number;
  readonly sampleTime: number;
  /** `seconds` is within `sampleTime`. */
  readonly certified: boolean;
  /** The most by which an input misses the optimal one, in its units. Null where that cannot be bounded. */
  readonly accuracy: number | null;
  /**
   * Of the closed loop on the model, while no bound or limit acts.
   * Null where that loop is not defined, as when the weights do not decide the input.
   */
  readonly stability?: Stability | null;
  /** What the user should act on. None of it changes `certified`, which is about time. */
  readonly warnings?: readonly string[];
  /** Present when the time was worked out for a named processor, in place of an assumed rate. */
  readonly target?: Readonly<Record<'instructions' | 'cycles' | 'seconds', number>> & {
    readonly description: string;
  };
  readonly proved: readonly string[];
  readonly assumed: readonly string[];
  readonly notCovered: readonly string[];
  /** The values from which the four lists above were worded. They are for kmpc's own packages, and may change in any release. */
  readonly claims?: readonly { readonly kind: string }[];
  /** SHA-256 of the controller that this describes. */
  readonly hash: string;
}

function readOptions(
  { model }: Controller['design'],
  options?: CertifyOptions,
): Operation & { gflops: number } {
  const { references = [], ...rest } = options ?? {};
  if (!Array.isArray(references)) {
    const message = `references is ${describeValue(references)}, expected a list of levels`;
    throw new KmpcError('invalid-option', message, ['references']);
  }
  return {
    ...resolveOptions<{ gflops: number; inputTargets: boolean }>(
      DECLARATIONS,
      isRecord(options) ? rest : options,
    ),
    references: references.map((level, i) =>
      readVector(level, model.names.outputs.length, 'a reference', ['references', i]),
    ),
  };
}

/** The part of a certificate that is about time. It costs next to nothing. */
export function timeStep(
  { design }: Pick<Controller, 'design'>,
  options?: CertifyOptions,
): Pick<Certificate, 'variables' | 'flops' | 'gflops' | 'seconds' | 'sampleTime' | 'certified'> {
  const { gflops } = readOptions(design, options);
  const { settings, structure } = design.problem;
  const { sampleTime } = design.model;
  const flops = Object.values(design.flops).reduce((sum, count) => sum + count);
  const seconds = flops / (gflops * 1e9);
  const variables = structure.lower.length + settings.horizon * settings.softLimits.length;
  return { variables, flops, gflops, seconds, sampleTime, certified: seconds <= sampleTime };
}

function featureClaims({ problem, parts: { tieBreak }, measurements }: Controller['design']): Claims {
  const { softLimits, rateLimit, inputDelay, maxMissing, estimatorGain } = problem.settings;
  const ignored = problem.filter?.ignored;
  return [
    { kind: 'inputBounds', rateLimited: Boolean(rateLimit) },
    softLimits.length > 0 && { kind: 'softLimits' },
    tieBreak && { kind: 'tieBreak', moveWeight: tieBreak },
    inputDelay !== undefined && { kind: 'inputDelay', samples: inputDelay },
    maxMissing && { kind: 'missingMeasurements' },
    estimatorGain > 0 && ignored && { kind: 'ignoredSensors', names: ignored.map((i) => measurements[i]) },
  ];
}

/**
 * States the worst case of one control step, before any is run.
 * @example
 * const { flops, certified } = certify(controller, { gflops: 0.05 });
 * @throws {KmpcError} `invalid-option`.
 */
export function certify({ design }: Pick<Controller, 'design'>, options?: CertifyOptions): Certificate {
  const { variables, flops, gflops, ...time } = timeStep({ design }, options);
  const { problem, solver, flops: stages } = design;
  const { iterations } = solver.certificate;
  const name = solver.name ?? 'unnamed';
  const { accuracy, claims: ofInput } = assessAccuracy(design);
  const { stability, claims: ofLoop } = assessStability(design, readOptions(design, options), time.seconds);
  const { sqpIterations = 1 } = problem.settings;
  const solves = sqpIterations > 1 ? { solves: sqpIterations } : {};
  return {
    solver: name,
    variables,
    iterations,
    ...solves,
    flops,
    stages,
    paperFlops: paperFlops(design),
    gflops,
    ...time,
    accuracy,
    stability,
    ...stateClaims([
      ...timeClaims({ iterations, flops, gflops, ...solves }),
      ...ofInput,
      ...ofLoop,
      ...featureClaims(design),
      { kind: 'rounding' },
      { kind: 'pluginCounts' },
      { kind: 'modelError' },
    ]),
    hash: hashDesign(design, name),
  };
}
