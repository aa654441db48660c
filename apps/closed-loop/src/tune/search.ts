// The search for the least certified work that controls as well as the study does, or else for the best design that fits.
import { type Certificate, switchSolver } from '@kmpc/certify';
import { isKmpcError, KmpcError, type Spec } from '@kmpc/core';
import { buildController } from '../build.js';
import type { Design } from '../design.js';
import type { Environment } from '../environment.js';
import { exportStudy } from '../export.js';
import type { ControlledPlant } from '../simulation/simulate.js';
import { toSpec } from '../study/check.js';
import type { Study } from '../study/schema.js';
import {
  applyCandidate,
  blockings,
  type Candidate,
  fitBlocks,
  moveCounts,
  neighbours,
} from './candidates.js';
import { type Loss, marginLosses, type Performance, runLosses, runTrial } from './trial.js';

/** The designs that one descent may build. It bounds the wait, and the result does not depend on the machine. */
const MOST_DESIGNS = 100;

/** A change must save this share of the work, or of the cost, to be worth making. */
const LEAST_GAIN = { work: 0.02, cost: 0.001 };

/** The accuracy is loosened up to this share of the range over which an input moves: a step of a 10-bit converter. */
const LOOSEST_ACCURACY = 1e-3;

/** Fewer moves may need a second iteration where the study took one. More have rarely been of use. */
const USEFUL_SQP_ITERATIONS = 2;

/** A processor's rate depends on the design, so the design chosen for one rate may miss. This many are tried. */
const MOST_TIMINGS = 6;

export interface Trial extends Performance {
  readonly candidate: Candidate;
  readonly design: ControlledPlant;
  readonly flops: number;
}

export interface Tuning {
  readonly baseline: Trial;
  /** The least work that loses nothing. */
  readonly cheapest: Trial;
  /** That, if it fits or nothing does. Otherwise the design of least cost that fits. */
  readonly chosen: Trial;
  /** Of the chosen design, on the processor. */
  readonly certificate: Certificate;
  readonly losses: readonly Loss[];
  readonly trials: readonly { readonly flops: number; readonly cost: number; readonly isWorse: boolean }[];
}

export interface TuneOptions {
  /** The certificate of a design on the user's processor. Default: that at the study's rate. */
  certifyOn?(design: Design): Promise<Certificate>;
  onProgress?(stage: 'tuning', done: number, total: number): void;
}

const asDesign = ({ design, certificate }: Trial): Design => ({ ...design, certificate: certificate() });

const flopsOf = ({ controller }: ControlledPlant): number =>
  Object.values(controller.design.flops).reduce((sum, count) => sum + count);

/** Undefined where the action is refused. A tool that fails is no refusal. */
async function unlessRefused<T>(action: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await action();
  } catch (error) {
    if (isKmpcError(error) && error.code !== 'run-failed') return undefined;
    throw error;
  }
}

/** `auto` with the study's options, and with each looser power of ten for its accuracy. */
function solversFor({ design, inputRange }: Trial, { registry }: Environment): Spec[] {
  const auto = switchSolver(toSpec(design.study.solver ?? 'auto'), 'auto', registry);
  const solvers = [auto];
  const own = design.controller.design.solver.guarantee?.accuracy ?? 0;
  const loosest = Math.floor(Math.log10(LOOSEST_ACCURACY * inputRange));
  for (const exponent of Number.isFinite(loosest) ? [loosest, loosest - 1] : [])
    if (10 ** exponent > own) solvers.push({ ...auto, accuracy: Number(`1e${exponent}`) });
  return solvers;
}

/** @throws {KmpcError} `run-failed` when the study's own loop diverges, since there is then nothing to keep. */
export async function tuneStudy(
  design: Design,
  environment: Environment,
  options: TuneOptions = {},
): Promise<Tuning> {
  const { certifyOn = async ({ certificate }) => certificate, onProgress } = options;
  const { study, model, controller } = design;
  const { horizon, sqpIterations = 1 } = controller.design.problem.settings;
  const start: Candidate = {
    blocks: fitBlocks(study.mpc.moveBlocks ?? new Array(horizon).fill(1), horizon),
    sqpIterations,
    solver: toSpec(study.solver ?? 'auto'),
  };
  const baseline: Trial = {
    ...(await runTrial(design, environment)),
    candidate: start,
    design,
    flops: flopsOf(design),
  };
  if (baseline.cost === Infinity)
    throw new KmpcError(
      'run-failed',
      "the study's own loop diverges, so there is nothing to tune",
      [],
      'see kmpc run',
    );
  const solvers = solversFor(baseline, environment);
  const mostIterations = model.nonlinear ? Math.max(sqpIterations, USEFUL_SQP_ITERATIONS) : 1;
  const lossesOf = (trial: Trial): Loss[] => [
    ...runLosses(baseline, trial),
    ...marginLosses(baseline, trial),
  ];
  const losesNothing = (trial: Trial): boolean =>
    runLosses(baseline, trial).length === 0 && lossesOf(trial).length === 0;

  const built = new Map<string, ControlledPlant | undefined>([[JSON.stringify(start), design]]);
  const trials = new Map([[JSON.stringify(start), baseline]]);
  let designsLeft = MOST_DESIGNS;

  /** Builds a design once, and runs it if it takes at most `mostFlops`. */
  async function attempt(candidate: Candidate, mostFlops: number): Promise<Trial | undefined> {
    const key = JSON.stringify(candidate);
    if (!built.has(key) && designsLeft > 0) {
      onProgress?.('tuning', MOST_DESIGNS - designsLeft--, MOST_DESIGNS);
      const revised: Study = applyCandidate(study, candidate);
      const made = await unlessRefused(() => buildController(revised, design, environment.registry));
      built.set(key, made && { ...design, study: revised, controller: made.controller });
    }
    const changed = built.get(key);
    if (!changed || flopsOf(changed) > mostFlops) return undefined;
    if (!trials.has(key))
      trials.set(key, {
        ...(await runTrial(changed, environment)),
        candidate,
        design: changed,
        flops: flopsOf(changed),
      });
    return trials.get(key);
  }

  /** An export in float relaxes only an accuracy that the study leaves open, so naming one must not forbid that export. */
  async function keepsFloat(from: Trial, to: Trial): Promise<boolean> {
    if (to.candidate.solver.accuracy === from.candidate.solver.accuracy) return true;
    const exports = async (trial: Trial): Promise<boolean> =>
      (await unlessRefused(() => exportStudy(asDesign(trial), environment, { precision: 'float' }))) !==
      undefined;
    return (await exports(to)) || !(await exports(from));
  }

  /** Moves to the first better neighbour, until there is none. */
  async function descend(
    from: Trial,
    mostFlops: (best: Trial) => number,
    isBetter: (trial: Trial, best: Trial) => boolean,
  ): Promise<Trial> {
    for (const candidate of neighbours(from.candidate, solvers, mostIterations)) {
      const trial = await attempt(candidate, mostFlops(from));
      if (trial && isBetter(trial, from) && (await keepsFloat(from, trial)))
        return descend(trial, mostFlops, isBetter);
    }
    return from;
  }

  async function findCheapest(): Promise<Trial> {
    const saving = ({ flops }: Trial): number => (1 - LEAST_GAIN.work) * flops;
    const automatic = await attempt({ ...start, solver: solvers[0] }, saving(baseline));
    const from = automatic && losesNothing(automatic) ? automatic : baseline;
    for (const blocks of moveCounts(start.blocks.length).flatMap((moves) => blockings(moves, horizon))) {
      const trial = await attempt({ ...from.candidate, blocks }, saving(from));
      if (trial && losesNothing(trial)) return descend(trial, saving, losesNothing);
    }
    return descend(from, saving, losesNothing);
  }

  /** The least cost within `mostFlops`, of the designs whose loop holds. */
  async function findBestWithin(mostFlops: number, excluded: ReadonlySet<Trial>): Promise<Trial | undefined> {
    designsLeft = MOST_DESIGNS;
    const holds = (trial: Trial): boolean =>
      !excluded.has(trial) &&
      trial.cost < Infinity &&
      !lossesOf(trial).some(({ of }) => of === 'stability' || of === 'faults');
    const bestKnown = (): Trial | undefined =>
      [...trials.values()]
        .filter(({ flops }) => flops <= mostFlops)
        .sort((a, b) => a.cost - b.cost || 0)
        .find(holds);
    // Short horizons with one or two moves are the least work that there is.
    for (let length = horizon; length >= 1; length = Math.floor(length / 2))
      for (const solver of new Set([solvers[0], solvers[1] ?? solvers[0]]))
        for (const blocks of [[length], fitBlocks([1, 1], length)])
          await attempt({ blocks, sqpIterations: 1, solver }, mostFlops);
    const from = bestKnown();
    return (
      from &&
      descend(
        from,
        () => mostFlops,
        (trial, best) => trial.cost < (1 - LEAST_GAIN.cost) * best.cost && holds(trial),
      )
    );
  }

  /** The least work that loses nothing, of the designs that can be exported for the processor. */
  async function certifyCheapest(least: Trial): Promise<[Trial, Certificate]> {
    const asGood = [...trials.values()].filter((trial) => trial !== baseline && losesNothing(trial));
    const others = asGood.filter(({ flops }) => flops > least.flops).sort((a, b) => a.flops - b.flops);
    for (const trial of [least, ...others].slice(0, MOST_TIMINGS)) {
      const timed = await unlessRefused(() => certifyOn(asDesign(trial)));
      if (timed) return [trial, timed];
    }
    return [baseline, await certifyOn(asDesign(baseline))];
  }

  const [cheapest, ofCheapest] = await certifyCheapest(await findCheapest());
  let [chosen, certificate] = [cheapest, ofCheapest];
  const missed = new Set([cheapest]);
  for (let last = certificate; !certificate.certified && missed.size <= MOST_TIMINGS; ) {
    const trial = await findBestWithin(last.sampleTime * last.gflops * 1e9, missed);
    if (!trial) break;
    missed.add(trial);
    const timed = await unlessRefused(() => certifyOn(asDesign(trial)));
    if (timed?.certified) [chosen, certificate] = [trial, timed];
    last = timed ?? last;
  }
  onProgress?.('tuning', MOST_DESIGNS, MOST_DESIGNS);
  return {
    baseline,
    cheapest,
    chosen,
    certificate,
    losses: lossesOf(chosen),
    trials: [...trials.values()].map((trial) => ({
      flops: trial.flops,
      cost: trial.cost,
      isWorse: !losesNothing(trial),
    })),
  };
}
