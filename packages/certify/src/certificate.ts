import { type OptionDeclarations, resolveOptions } from '@kmpc/core';
import type { Controller, ControllerDesign, StageFlops } from '@kmpc/mpc';
import { hashDesign } from './hash.js';
import { paperFlops } from './paper.js';

export interface CertifyOptions {
  /** The rate that the processor is taken to sustain on this code, in GFLOP/s. Default 1. */
  readonly gflops?: number;
}

const DECLARATIONS: OptionDeclarations = {
  gflops: { type: 'number', default: 1, min: 1e-12, max: 1e12, description: 'GFLOP/s' },
};

export interface Certificate {
  readonly solver: string;
  readonly variables: number;
  /** The most that one step takes. */
  readonly iterations: number;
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
  readonly proved: readonly string[];
  readonly assumed: readonly string[];
  readonly notCovered: readonly string[];
  /** SHA-256 of the controller that this describes. */
  readonly hash: string;
}

function describeAccuracy({ solver }: ControllerDesign): string[] {
  const { accuracy, tolerance } = solver.guarantee ?? {};
  if (accuracy !== undefined)
    return [`When a step is solved, each input is within ${accuracy} of the optimal one, in its own units.`];
  if (tolerance === undefined) return [];
  return [`When a step is solved, the duality gap of the scaled problem is at most ${tolerance}.`];
}

/**
 * States the worst case of one control step, before any is run.
 * @example
 * const { flops, certified } = certify(controller, { gflops: 0.05 });
 * @throws {KmpcError} `invalid-option`.
 */
export function certify({ design }: Pick<Controller, 'design'>, options?: CertifyOptions): Certificate {
  const { gflops } = resolveOptions<Required<CertifyOptions>>(DECLARATIONS, options);
  const { model, problem, solver, flops: stages } = design;
  const { iterations } = solver.certificate;
  const name = solver.name ?? 'unnamed';
  const flops = Object.values(stages).reduce((sum, count) => sum + count);
  const seconds = flops / (gflops * 1e9);
  const accuracy = solver.guarantee?.accuracy ?? null;
  return {
    solver: name,
    variables: problem.qp.lower.length,
    iterations,
    flops,
    stages,
    paperFlops: paperFlops(design),
    gflops,
    seconds,
    sampleTime: model.sampleTime,
    certified: seconds <= model.sampleTime,
    accuracy,
    proved: [
      `For every measurement, a step takes at most ${iterations} iterations and ${flops.toLocaleString('en-US')} floating-point operations.`,
      ...describeAccuracy(design),
      `The applied input keeps its bounds${problem.settings.rateLimit ? ', and its rate limits from any previous input within those bounds' : ''}.`,
    ],
    assumed: [
      `The processor sustains ${gflops} GFLOP/s on this code, with its comparisons, loops and memory traffic.`,
      'Exact arithmetic, for the accuracy. The counts hold under rounding too.',
      'A lift or solver from a plugin does no more operations than it declares.',
    ],
    notCovered: [
      'Garbage collection, just-in-time compilation and the operating system.',
      'Model error: the optimum is that of the model, not of the plant.',
      'Stability of the closed loop.',
      ...(accuracy === null
        ? ['The distance of the inputs from the optimal ones, which this solver does not bound in advance.']
        : []),
      ...(problem.slacks.length > 0 ? ['Soft output limits, which can be crossed.'] : []),
    ],
    hash: hashDesign(design, name),
  };
}
