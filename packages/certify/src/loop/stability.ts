// What a certificate claims of the closed loop.
import type { Matrix } from '@kmpc/core';
import { createAffineMap, multiply } from '@kmpc/linalg';
import { spectralRadius } from '@kmpc/linalg/decompose';
import type { ControllerDesign } from '@kmpc/mpc';
import type { Claims, LoopModel, LoopRemedy, NoLoopCause } from '../claims.js';
import { type ClosedLoop, closeLoop } from './closed-loop.js';
import { hasUniqueInput, type LinearController, lineariseController } from './controller.js';
import { jacobianAtRest } from './equilibrium.js';
import { criticalFraction } from './fractional-delay.js';
import { findMargins, type Margins } from './margins.js';
import {
  delayInputs,
  type Linearisation,
  liftsMeasurements,
  lineariseLifted,
  linearisePredictor,
  type Plant,
} from './plant.js';

/** A spectral radius in this range counts as 1. A double pole at 1 is computed only to about √ε. */
const MARGINAL = { from: 1 - 1e-9, to: 1 + 1e-6 };

/** Rounding in a model's entries can make a chain of integrators grow this fast. */
const ROUNDING = 1e-3;

/**
 * The impulse response is followed until the fastest mode has grown by `growth`, and then for four samples a state, up
 * to `transient`. It ends sooner after `multiplications`, about a second's work, where a sample costs `overhead` more.
 */
const RESPONSE = { growth: 100, transient: 100, multiplications: 5e8, overhead: 100 };

/** A running sum that does not grow may still double in twice the time, so only tripling counts as growth. */
const GROWTH_FACTOR = 3;

/** The exact delay margin takes twenty eigenvalue problems, so it is sought for loops of up to this many states. */
const EXACT_DELAY_STATES = 48;

/** Worst last. */
const VERDICTS = ['stable', 'marginal', 'unreached', 'unstable'] as const;

export interface Stability {
  readonly spectralRadius: number;
  /**
   * `marginal`: a mode neither grows nor decays, such as the position under speed control.
   * `unreached`: modes grow by a fit's error or by rounding, and are nearly uncontrollable, or nearly unobservable from the weighted outputs.
   */
  readonly verdict: 'stable' | 'marginal' | 'unreached' | 'unstable';
  /**
   * The loop is stable while the plant's gain on all inputs is multiplied by a factor between these. `lower` is 0 where
   * any less gain will do. The margins are absent for a loop that is unstable, or too large. JSON writes Infinity as null.
   */
  readonly gainMargin?: { readonly lower: number; readonly upper: number };
  /** Seconds by which all inputs may act later than the controller expects. Infinity where no delay makes the loop unstable. */
  readonly delayMargin?: number;
  /** The root of the inputs' summed variances, under white noise of variance 1 on each measurement: the H₂ norm. */
  readonly noiseGain?: number;
}

/** How the controller will be run, where that changes its loop. */
export interface Operation {
  readonly references: readonly Float64Array[];
  readonly inputTargets: boolean;
}

interface StabilityClaims {
  readonly stability: Stability | null;
  readonly claims: Claims;
}

/**
 * Whether growth comes to lead the weighted outputs or the inputs after an impulse at the inputs. Their running
 * sums are watched too, in which a slow mode stands out.
 */
function impulseResponseGrows(
  { A: loop, B, C: inputs }: ClosedLoop,
  radius: number,
  { C }: Plant,
  outputWeight: Matrix,
): boolean {
  const [n, m] = [C.columns, B.columns];
  const needed = Math.log(RESPONSE.growth) / Math.log(radius);
  const steps = Math.ceil(
    Math.min(
      needed + Math.min(4 * n, RESPONSE.transient),
      RESPONSE.multiplications / (loop.data.length + RESPONSE.overhead),
    ),
  );
  // Unequal shares, so that a symmetric plant hides no mode.
  const impulse = Float64Array.from({ length: m }, (_, j) => {
    const effect = Math.hypot(...Array.from({ length: n }, (_, i) => B.data[i * m + j]));
    return Math.sqrt(j + 1) / (effect || Infinity);
  });
  const [advance, read, weigh, control] = [loop, C, multiply(outputWeight, C), inputs].map((each) =>
    createAffineMap(each),
  );
  const [state, next, total, zero] = Array.from({ length: 4 }, () => new Float64Array(loop.rows));
  const [output, weighted, noOutput] = Array.from({ length: 3 }, () => new Float64Array(C.rows));
  const [input, noInput] = [new Float64Array(m), new Float64Array(m)];
  state.set(multiply(B, { rows: m, columns: 1, data: impulse }).data);
  const squaresOf = (z: Float64Array): number[] => {
    read.apply(z.subarray(0, n), noOutput, output);
    weigh.apply(z.subarray(0, n), noOutput, weighted);
    control.apply(z, noInput, input);
    return [
      output.reduce((sum, y, i) => sum + y * weighted[i], 0),
      impulse.reduce((sum, size, j) => sum + (size ? (input[j] / size) ** 2 : 0), 0),
    ];
  };
  const early = [0, 0, 0, 0];
  for (let k = 0; k < steps; k++) {
    for (let i = 0; i < total.length; i++) total[i] += state[i];
    for (const [i, size] of [...squaresOf(state), ...squaresOf(total)].entries()) {
      if (2 * k < steps) early[i] = Math.max(early[i], size);
      if (!Number.isFinite(size) || size > GROWTH_FACTOR ** 2 * early[i]) return true;
    }
    advance.apply(state, zero, next);
    state.set(next);
  }
  return false;
}

function remediesFor({ model, problem }: ControllerDesign): LoopRemedy[] {
  const { riccati, moveAt, horizon } = problem.settings;
  const moreMoves: LoopRemedy[] = moveAt[horizon - 1] + 1 < horizon ? ['moveBlocks'] : [];
  if (riccati) return [...moreMoves, 'outputWeight'];
  return [model.nonlinear ? 'terminalWeight' : 'riccati', 'horizon', ...moreMoves, 'weights'];
}

/** The delay margin in samples, made exact within its sample where the plant allows. */
function refineDelay(
  estimate: number,
  plant: Plant,
  controller: LinearController,
  known: number,
  radius: number,
): number {
  const whole = Math.floor(estimate);
  const states = plant.A.rows + controller.A.rows + (known + whole + 1) * plant.B.columns;
  const isStable = (late: Matrix): boolean =>
    spectralRadius(closeLoop(delayInputs(plant, known + whole, late), controller).A) <
    (radius < MARGINAL.from ? 1 : MARGINAL.to);
  if (states > EXACT_DELAY_STATES || radius > MARGINAL.to || isStable(plant.B)) return estimate;
  const part = criticalFraction(plant, isStable);
  return part === undefined ? estimate : whole + part;
}

/** What is found of the loop at one operating point. */
interface Finding extends Pick<Stability, 'spectralRadius' | 'verdict'> {
  readonly margins?: Margins;
  readonly instability?: { readonly remedies: readonly LoopRemedy[]; readonly isHidden: boolean };
}

/** Undefined where the linearised model is not finite. */
function analyse(
  design: ControllerDesign,
  { plant, model }: Linearisation,
  inputTargets: boolean,
): Finding | undefined {
  const { settings } = design.problem;
  const { inputDelay = 0 } = settings;
  const controller = lineariseController(design, model, { inputTargets });
  if (!controller) return undefined;
  const delayed = delayInputs(plant, inputDelay);
  const loop = closeLoop(delayed, controller);
  const radius = spectralRadius(loop.A);
  if (Number.isNaN(radius)) return undefined;

  const grows = radius > MARGINAL.to;
  const shows = grows && impulseResponseGrows(loop, radius, delayed, settings.outputWeight);
  // The data barely showed a nearly uncontrollable mode. A model that was written down is taken at its word.
  if (shows || (!model.trainingRange && radius >= 1 + ROUNDING)) {
    const plain = settings.estimatorGain > 0 && lineariseController(design, model, { freezesOffset: true });
    const isEstimator = plain && spectralRadius(closeLoop(delayed, plain).A) <= MARGINAL.to;
    const remedies: LoopRemedy[] = isEstimator ? ['offsetGain'] : remediesFor(design);
    return { spectralRadius: radius, verdict: 'unstable', instability: { remedies, isHidden: !shows } };
  }
  const margins = findMargins(loop);
  return {
    spectralRadius: radius,
    verdict: grows ? 'unreached' : radius < MARGINAL.from ? 'stable' : 'marginal',
    margins: margins && {
      ...margins,
      delay: refineDelay(margins.delay, plant, controller, inputDelay, radius),
    },
  };
}

/** The linear model, or a nonlinear one at each reference that the inputs can hold. */
function operatingPoints(
  design: ControllerDesign,
  references: readonly Float64Array[],
): (Linearisation & { reference?: number[] })[] {
  const { model } = design;
  const { nonlinear } = model;
  if (!nonlinear) return [lineariseLifted(design)];
  return (references.length > 0 ? references : [undefined]).flatMap((reference) => {
    const jacobian = jacobianAtRest(design, nonlinear, reference);
    return jacobian
      ? { ...linearisePredictor(model, nonlinear, jacobian), reference: reference && [...reference] }
      : [];
  });
}

/** Each figure is the worst over the operating points. `seconds` is the certified time of a step. */
export function assessStability(
  design: ControllerDesign,
  { references, inputTargets }: Operation,
  seconds: number,
): StabilityClaims {
  const unknown = (cause: NoLoopCause): StabilityClaims => ({
    stability: null,
    claims: [{ kind: 'loopNotAnalysed', cause }],
  });
  if (!hasUniqueInput(design.problem)) return unknown('notUnique');
  const points = operatingPoints(design, references);
  if (points.length === 0) return unknown('noEquilibrium');
  const findings = points.flatMap((point) => {
    const finding = analyse(design, point, inputTargets);
    return finding ? { ...finding, reference: point.reference } : [];
  });
  if (findings.length < points.length) return unknown('notFinite');

  const { nonlinear, sampleTime } = design.model;
  const on: LoopModel =
    nonlinear && references.length > 0
      ? 'references'
      : nonlinear || liftsMeasurements(design)
        ? 'middle'
        : 'linear';
  const skipped = on === 'references' ? references.length - points.length : 0;
  const analysed = { kind: 'loopAnalysed', on, skipped } as const;
  const {
    spectralRadius: radius,
    verdict,
    instability,
    reference,
  } = findings.reduce((worst, each) =>
    (VERDICTS.indexOf(each.verdict) - VERDICTS.indexOf(worst.verdict) ||
      each.spectralRadius - worst.spectralRadius) > 0
      ? each
      : worst,
  );
  const stability = { spectralRadius: radius, verdict };
  if (instability)
    return { stability, claims: [analysed, { kind: 'unstable', on, radius, reference, ...instability }] };
  const margins = findings.flatMap((finding) => finding.margins ?? []);
  if (margins.length < findings.length) return { stability, claims: [analysed, { kind: 'marginsTooLarge' }] };

  const all = (key: keyof Margins): number[] => margins.map((each) => each[key]);
  const delayMargin = sampleTime * Math.min(...all('delay'));
  return {
    stability: {
      ...stability,
      gainMargin: { lower: Math.max(...all('lower')), upper: Math.min(...all('upper')) },
      delayMargin,
      noiseGain: Math.max(...all('noiseGain')),
    },
    claims: [
      analysed,
      delayMargin < Infinity && {
        kind: 'delayMargin',
        delayMargin,
        sampleTime,
        seconds,
        inputDelay: design.problem.settings.inputDelay ?? 0,
      },
    ],
  };
}
