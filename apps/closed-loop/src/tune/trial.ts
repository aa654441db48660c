// One design's closed loop, and what it loses against the study's own.
import { type Certificate, certify } from '@kmpc/certify';
import type { Environment } from '../environment.js';
import { runCost } from '../simulation/cost.js';
import { limitsOf, violation } from '../simulation/limits.js';
import { createScenario } from '../simulation/scenario.js';
import { rowOf } from '../simulation/series.js';
import { type ControlledPlant, simulate } from '../simulation/simulate.js';
import { certifyOptions } from '../study/certify-options.js';

/** A design is as good as the study's when its cost is no more than this many times the study's. */
const COST_RATIO = 1.01;

/** A limit is crossed by noticeably more when the excess grows by these shares of the study's and of the signal's range. */
const CROSSING = { ofExcess: 0.1, ofRange: 0.01 };

/** A margin is kept when this share of it is left. */
const MARGIN_SHARE = 0.8;

/** More margin than this is of no use: a factor of 10 in the gain either way, and a delay of 20 samples. */
const AMPLE = { gain: 10, samples: 20 };

export interface Performance {
  /** Infinity if the plant diverged. */
  readonly cost: number;
  readonly faults: number;
  /** For each soft limit: the most by which it was crossed, and the range of what it limits. */
  readonly limits: readonly { readonly name: string; readonly excess: number; readonly range: number }[];
  /** The least range over which an input moved, of those that did. */
  readonly inputRange: number;
  /** It takes longer than a short run, so it is worked out when first asked for. */
  certificate(): Certificate;
}

/** Something in which a design falls short of the study's. The figures are the study's, and then the design's. */
export interface Loss {
  readonly of: 'cost' | 'faults' | 'limit' | 'stability' | 'upperGain' | 'lowerGain' | 'delay';
  readonly from: number;
  readonly to: number;
  readonly name?: string;
}

function rangeOf(values: readonly number[]): number {
  return (
    values.reduce((a, b) => Math.max(a, b), -Infinity) - values.reduce((a, b) => Math.min(a, b), Infinity)
  );
}

export async function runTrial(design: ControlledPlant, environment: Environment): Promise<Performance> {
  const { study, model, controller } = design;
  const trajectory = simulate(design, await createScenario(design, controller.design.problem, environment));
  const { inputs, outputs, faults } = trajectory;
  const steps = Array.from({ length: outputs.rows }, (_, k) => k);
  const inputRanges = model.names.inputs.map((_, i) => rangeOf(steps.map((k) => rowOf(inputs, k)[i])));
  let certificate: Certificate | undefined;
  return {
    cost: runCost(design, trajectory),
    faults,
    limits: limitsOf(model.names, controller.design.problem.settings.softLimits, trajectory).map((limit) => ({
      name: limit.name,
      // No design can mend the first sample.
      excess: steps.slice(1).reduce((most, k) => Math.max(most, violation(limit, k, rowOf(outputs, k))), 0),
      range: rangeOf(steps.flatMap((k) => limit.values(k, rowOf(outputs, k)))),
    })),
    inputRange: Math.min(...inputRanges.filter(Boolean)),
    certificate() {
      certificate ??= certify(controller, certifyOptions(study, model));
      return certificate;
    },
  };
}

export function runLosses(study: Performance, trial: Performance): Loss[] {
  const losses: Loss[] = trial.limits.flatMap(({ name, excess }, i) => {
    const { excess: from, range } = study.limits[i];
    const isWorse = excess > (1 + CROSSING.ofExcess) * from + CROSSING.ofRange * range;
    return isWorse ? { of: 'limit', name, from, to: excess } : [];
  });
  if (!(trial.cost <= COST_RATIO * study.cost))
    losses.unshift({ of: 'cost', from: study.cost, to: trial.cost });
  if (trial.faults > study.faults) losses.push({ of: 'faults', from: study.faults, to: trial.faults });
  return losses;
}

export function marginLosses(study: Performance, trial: Performance): Loss[] {
  const [{ stability: had, sampleTime }, { stability: has }] = [study.certificate(), trial.certificate()];
  if (has?.verdict === 'unstable' && had?.verdict !== 'unstable')
    return [{ of: 'stability', from: had?.spectralRadius ?? Number.NaN, to: has.spectralRadius }];
  if (!had?.gainMargin || !has?.gainMargin) return [];
  const [before, after] = [had.gainMargin, has.gainMargin];
  const [hadDelay, hasDelay] = [had.delayMargin ?? Infinity, has.delayMargin ?? Infinity];
  const shrinks = (from: number, to: number, ample: number): boolean =>
    to < MARGIN_SHARE * Math.min(from, ample);
  // A gain's margin is its logarithm, as in decibels.
  const gainShrinks = (from: number, to: number): boolean =>
    shrinks(Math.abs(Math.log(from)), Math.abs(Math.log(to)), Math.log(AMPLE.gain));
  const losses: Loss[] = [];
  if (gainShrinks(before.upper, after.upper))
    losses.push({ of: 'upperGain', from: before.upper, to: after.upper });
  if (gainShrinks(before.lower, after.lower))
    losses.push({ of: 'lowerGain', from: before.lower, to: after.lower });
  if (shrinks(hadDelay, hasDelay, AMPLE.samples * sampleTime))
    losses.push({ of: 'delay', from: hadDelay, to: hasDelay });
  return losses;
}
