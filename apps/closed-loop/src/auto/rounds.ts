// The course of the search: rounds that each add closed-loop data and fit the candidates again, then variants of the best.
import type { Simulation, Study } from '../study/schema.js';
import { createCandidates, type Structure, tooLargeForNonlinear } from './candidates.js';
import { byExpectedWork, PRICE_OF_CERTIFICATE } from './choose.js';
import { type Contest, contenderOf, createContest, type Entry } from './contest.js';
import { thin } from './episodes.js';
import { AS_GOOD } from './ranking.js';
import { isRefusal, type Perform } from './tasks.js';
import type { TrainingSet } from './training-set.js';

/** Rounds of closed-loop data. Between these, the search ends once a round only repeats the best, or two bring nothing. */
export const ROUNDS = { least: 2, most: 5 };

/** Variations of the study's run: those that give data in each round, and those that confirm a candidate. */
export const VARIATIONS = { training: 4, confirming: 6 };

/** The study's own run matters most, so each of its plans is tried this many times. */
const OWN_BRANCHES = 2;

/** After each round the search keeps fewer of the numbers of delays, down to the last entry (successive halving). */
const KEPT_DELAYS = [3, 2, 1];

/** One iteration is often too few far from the reference, so models are compared with two. The others are tried last. */
const SQP_ITERATIONS = { usual: 2, fewer: 1, more: 3 };

/** The smallest of the nearly best models that are tried with fewer iterations, beside the best. */
const CHEAPENED = 3;

/** A learned lift takes seconds to fit, and more with each output. Beyond this many it is tried only where polynomials disagree. */
const LEARNED = { outputs: 4, samples: 2000 };

/** A longer simulation is judged by this many steps. */
export const MOST_STEPS = 5000;

/** Tries the candidates. `linearBecause` says why no nonlinear predictor was among them, unless the study said so. */
export async function runRounds(
  study: Study,
  data: TrainingSet,
  perform: Perform,
  onRound: (round: number, contest: Contest) => void,
): Promise<{ contest: Contest; linearBecause?: string }> {
  const { plant } = data.experiment;
  const simulation = study.simulation as Simulation;
  const own = { ...simulation, duration: Math.min(simulation.duration, MOST_STEPS * plant.sampleTime) };
  const confirming = data.drawVariations(VARIATIONS.confirming);
  const contest = createContest(perform, own, confirming, study.mpc.sqpIterations ?? SQP_ITERATIONS.usual);
  const candidates = createCandidates(study, plant);
  const given = study.fit?.predictor;
  let linearBecause = given ? undefined : tooLargeForNonlinear(plant);
  const tries = (predictor: Structure['predictor']): boolean =>
    predictor === (given ?? (linearBecause ? 'linear' : predictor));
  let [delays, round, stream] = [data.delays, 0, 0];

  async function structuresFor(count: number): Promise<Structure[]> {
    const linear = tries('linear') ? [candidates.base('linear', count)] : [];
    if (!tries('nonlinear')) return [...linear, ...candidates.liftedLinear(count)];
    const request = { episodes: data.episodes(), options: candidates.base('nonlinear', count) };
    const terms = study.lift === undefined ? await perform('selectTerms', request) : [];
    return [...linear, ...candidates.nonlinear(count, isRefusal(terms) ? [] : terms)];
  }

  /** Returns the round's entries, the best first. */
  async function tryRound(): Promise<Entry[]> {
    const structures = (await Promise.all(delays.map(structuresFor))).flat();
    const added = await contest.enter(await contest.fit(structures, data.episodes(), round));
    const kept = [...new Set(added.map(({ structure }) => structure.delays))];
    if (kept.length > 0) delays = kept.slice(0, KEPT_DELAYS[Math.min(round, KEPT_DELAYS.length - 1)]);
    onRound(round, contest);
    return added;
  }

  async function gatherAlong(leader: Entry): Promise<void> {
    data.follow(contest.best().own);
    const { region, history } = data;
    const gathered = await Promise.all(
      [own, ...data.drawVariations(VARIATIONS.training)].map((one) =>
        perform('explore', {
          ...contenderOf(leader),
          simulation: one,
          region,
          history,
          branches: one === own ? OWN_BRANCHES : 1,
          stream: ++stream,
        }),
      ),
    );
    data.add(gathered.flatMap((episodes) => (isRefusal(episodes) ? [] : episodes)));
  }

  async function tryOtherFits(latest: readonly Entry[]): Promise<void> {
    const [count] = delays;
    const of = contest.standing();
    const agreeing = latest.filter(
      (entry) => of(entry).study <= (1 + AS_GOOD.study) * of(contest.best()).study,
    );
    const learns = tries('nonlinear') && (plant.outputDim <= LEARNED.outputs || agreeing.length < 2);
    const lifted = tries('linear') && tries('nonlinear') ? candidates.liftedLinear(count) : [];
    const fits = await Promise.all([
      contest.fit(learns ? candidates.learned(count) : [], thin(data.episodes(), LEARNED.samples), round),
      contest.fit([...lifted, ...candidates.refits(latest)], data.episodes(), round),
    ]);
    await contest.enter(fits.flat());
  }

  async function tryOtherIterations(): Promise<void> {
    const of = contest.standing();
    const near = contest
      .ranked()
      .filter(
        (entry) => entry.sqpIterations && of(entry).study <= PRICE_OF_CERTIFICATE * of(contest.best()).study,
      );
    const small = byExpectedWork(
      near.filter((entry) => of(entry).study <= (1 + AS_GOOD.study) * of(near[0]).study),
    );
    const withIterations = (some: Entry[], sqpIterations: number): Entry[] =>
      [...new Set(some)].map((entry) => ({ ...entry, sqpIterations }));
    await contest.enter([
      ...withIterations([...near.slice(0, 1), ...small.slice(0, CHEAPENED)], SQP_ITERATIONS.fewer),
      ...withIterations(near.slice(0, 1), SQP_ITERATIONS.more),
    ]);
  }

  let latest = await tryRound();
  linearBecause ??= contest.refusals.find(
    ({ structure, refused }) =>
      !given && structure.predictor === 'nonlinear' && refused.code === 'invalid-setting',
  )?.refused.message;
  // A linear model has few coefficients for new data to change.
  const leastRounds = tries('nonlinear') ? ROUNDS.least : 1;
  for (let fruitless = 0, isSettled = false; round < leastRounds || (!isSettled && round < ROUNDS.most); ) {
    const before = contest.best();
    // The latest models lead, even if they are worse: their plans show where they are wrong.
    await gatherAlong(latest[0] ?? before);
    round++;
    latest = await tryRound();
    const of = contest.standing();
    const gain = of(before).shortfall - of(latest[0] ?? before).shortfall;
    fruitless = gain > 1 ? 0 : fruitless + 1;
    isSettled = before.own.cost < Infinity && (Math.abs(gain) <= 1 || fruitless > 1);
  }
  await tryOtherFits(latest);
  if (study.mpc.sqpIterations === undefined) await tryOtherIterations();
  return { contest, linearBecause };
}
