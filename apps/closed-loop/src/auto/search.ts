// `fit.auto`: learns a plant for its loop. docs/auto.md describes the method.
import type { Registry, ResolvedPlant } from '@kmpc/core';
import { type Fit, parseModel } from '@kmpc/edmd';
import { spectralRadius } from '@kmpc/linalg/decompose';
import type { Environment, Table } from '../environment.js';
import type { Identified } from '../identified.js';
import { rehearse } from '../rehearse.js';
import type { Study } from '../study/schema.js';
import { guardPlant } from '../training/episodes.js';
import { placeInFit } from '../training/train.js';
import { choose } from './choose.js';
import type { Entry } from './contest.js';
import { describeRound, searchWarnings } from './facts.js';
import type { SearchCandidate } from './result.js';
import { MOST_STEPS, ROUNDS, runRounds, VARIATIONS } from './rounds.js';
import { createTaskRunner, shareTasks, tableKey } from './tasks.js';
import { createTrainingSet } from './training-set.js';

/** For the progress: the fit to random runs, each round, and the choice. */
const STAGES = ROUNDS.most + 2;

function describe({
  structure,
  diagnostics,
  sqpIterations,
  round,
  own,
  others,
  work,
}: Entry): SearchCandidate {
  const { predictor, lift, delays, ridge, stepsAhead } = structure;
  const held = others?.filter(({ cost }) => cost < Infinity) ?? [];
  return {
    predictor,
    lift: lift.name,
    liftedDim: diagnostics.liftedDim,
    delays,
    ridge,
    stepsAhead,
    ...(sqpIterations && { sqpIterations }),
    round,
    cost: own.cost < Infinity ? own.cost : null,
    ...(others && {
      otherCost: held.reduce((sum, { cost }) => sum + cost, 0),
      lostRuns: others.length - held.length,
    }),
    ...work,
  };
}

function restoreFit({ modelFile, diagnostics }: Entry, warnings: readonly string[], registry: Registry): Fit {
  const model = parseModel(modelFile, registry);
  return {
    ...diagnostics,
    model,
    warnings: [...diagnostics.warnings, ...warnings],
    get spectralRadius() {
      return spectralRadius(model.A);
    },
  };
}

/** Chooses the data, the model and the SQP iterations that the study leaves out, by its closed loop on the plant. */
export async function searchModel(
  study: Study,
  plant: ResolvedPlant,
  environment: Environment,
): Promise<Identified> {
  const { registry, readTable, onProgress, onSearchRound } = environment;
  const tables = new Map<string, Table>();
  const rehearsal = await rehearse(study, plant, {
    registry,
    readTable:
      readTable &&
      (async (path, columns) => {
        const table = await readTable(path, columns);
        tables.set(tableKey(path, columns), table);
        return table;
      }),
  });
  const data = guardPlant(() => createTrainingSet(study, plant, rehearsal));
  const { inputRange, noise, angles } = data.experiment;
  const job = { study, tables, inputRange, noise, angles, lost: data.lost };
  const pool = environment.startSearchWorkers?.(job);
  try {
    const perform = shareTasks(pool?.runners ?? [createTaskRunner(job, registry)]);
    onProgress?.('training', 0, STAGES);
    const { contest, linearBecause } = await runRounds(study, data, perform, (round, { entries, best }) => {
      onSearchRound?.(describeRound(round, entries.length, describe(best())));
      onProgress?.('training', round + 1, STAGES);
    });
    const { chosen, rule } = await choose(contest);
    onProgress?.('training', STAGES, STAGES);
    const search = {
      chosen: describe(chosen),
      best: describe(contest.best()),
      rule,
      tried: contest.entries.map(describe),
      ...((rehearsal.scenario?.steps ?? 0) > MOST_STEPS && { judgedSteps: MOST_STEPS }),
      otherRuns: VARIATIONS.confirming,
      ...(linearBecause && { linearBecause }),
    };
    const fit = restoreFit(chosen, searchWarnings(search), registry);
    return { plant, model: fit.model, fit, search };
  } catch (error) {
    throw placeInFit(error, study);
  } finally {
    await pool?.close();
  }
}
