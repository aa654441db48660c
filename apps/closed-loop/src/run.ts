import { warmUp } from '@kmpc/certify';
import { isKmpcError } from '@kmpc/core';
import { type Validation, validateModel } from '@kmpc/edmd';
import type { Design } from './design.js';
import type { Environment } from './environment.js';
import { diagnose, summariseDiagnosis } from './outcome/diagnose.js';
import { gatherEvidence } from './outcome/evidence.js';
import { describeOutcome } from './report/outcome.js';
import { listWarnings } from './report/warnings.js';
import { createScenario, type Scenario } from './simulation/scenario.js';
import { simulate, type Trajectory } from './simulation/simulate.js';
import { type Summary, summarise } from './simulation/summary.js';
import { simulateDataset } from './training/episodes.js';
import { trainingRuns } from './training/train.js';

/** Enough for the chart of the prediction error, at a small part of the training's cost. */
const FRESH_TRAJECTORIES = 20;

/** The furthest that `validateModel` looks ahead. */
const MAX_STEPS_AHEAD = 1000;

/** The chart goes on past the horizon, to show whether a longer one would still be predicted well. */
const HORIZONS_AHEAD = 2;

export interface Run {
  readonly design: Design;
  readonly trajectory: Trajectory;
  readonly summary: Summary;
  /** On trajectories of the plant that the fit never saw. */
  readonly validation?: Validation;
}

async function validateOnFreshRuns({ study, plant, model, search }: Design): Promise<Validation | undefined> {
  // A model from the search is made for its loop, and long random runs would say nothing of it.
  if (!plant || search) return undefined;
  const { seed, steps, to } = trainingRuns(study);
  const fresh = simulateDataset(plant, {
    seed,
    steps: Math.min(steps, MAX_STEPS_AHEAD + model.delays),
    from: to,
    to: to + FRESH_TRAJECTORIES,
  });
  try {
    return await validateModel(model, fresh, {
      stepsAhead: Math.min(MAX_STEPS_AHEAD, HORIZONS_AHEAD * study.mpc.horizon),
    });
  } catch (error) {
    // A plant that runs away without feedback, or a model that measures the state, has no such test.
    if (isKmpcError(error) && ['run-failed', 'model-mismatch', 'no-data'].includes(error.code))
      return undefined;
    throw error;
  }
}

/** The figures of a run, with its outcome and warnings. */
export function judgeRun(design: Design, scenario: Scenario, trajectory: Trajectory): Summary {
  const evidence = gatherEvidence(design, trajectory);
  const summary = summarise(design, evidence);
  const diagnosis = diagnose(evidence, scenario);
  return {
    outcome: {
      text: describeOutcome(summary, diagnosis),
      ...summariseDiagnosis(diagnosis, design.model.sampleTime),
    },
    ...summary,
    warnings: listWarnings(design, trajectory, summary, diagnosis),
  };
}

/**
 * Runs the study's simulation under its controller.
 * @example
 * const environment = { registry: createRegistry(builtInPlugins) };
 * const design = designController(study, await identify(study, environment), environment.registry);
 * const { summary } = await runStudy(design, environment);
 */
export async function runStudy(design: Design, environment: Environment): Promise<Run> {
  const scenario = await createScenario(design, design.controller.design.problem, environment);
  warmUp(design.controller);
  const trajectory = simulate(design, scenario, environment.onProgress);
  const summary = judgeRun(design, scenario, trajectory);
  return { design, trajectory, summary, validation: await validateOnFreshRuns(design) };
}
