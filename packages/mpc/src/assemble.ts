// Makes the stages that a design needs.
import type { CondensedProblem } from '@kmpc/condense';
import type { SpareInputs } from '@kmpc/condense/internal';
import type { Model } from '@kmpc/core';
import { createAngles } from './stages/estimator/angles.js';
import { createEstimate } from './stages/estimator/estimate.js';
import { createHistory } from './stages/estimator/history.js';
import { createInputTarget } from './stages/estimator/input-target.js';
import { createMeasurement } from './stages/estimator/measurement.js';
import { createObserver } from './stages/estimator/observer.js';
import { createStandIn } from './stages/estimator/stand-in.js';
import { createGradient } from './stages/gradient.js';
import { createInputs } from './stages/inputs.js';
import { createLimits } from './stages/limits.js';
import { createDelayCompensation } from './stages/nonlinear/delay.js';
import { createNonlinearGradient } from './stages/nonlinear/gradient.js';
import { createLinearisation, type Linearisation } from './stages/nonlinear/linearisation.js';
import { createOneStep } from './stages/nonlinear/one-step.js';
import { createSqp } from './stages/nonlinear/sqp.js';
import { createParameters } from './stages/signals.js';
import type { Solve } from './stages/solve.js';
import type { Stage } from './stages/stage.js';
import type { Stages } from './step.js';
import type { StageFlops } from './types.js';

export interface Assembly extends Stages {
  readonly linearisation?: Linearisation;
  readonly flops: StageFlops;
}

/**
 * @param settings - The problem's own, or others that differ only in what is decided at run time.
 * @param spareInputs - For an input target under `offsetFree`.
 */
export function assemble(
  model: Model,
  problem: CondensedProblem,
  solve: Solve,
  settings: CondensedProblem['settings'],
  spareInputs?: SpareInputs,
): Assembly {
  const { filter, layout } = problem;
  const { estimatorGain, maxMissing, inputDelay, sqpIterations = 1 } = settings;
  const parameters = createParameters(model, { layout, settings }, spareInputs !== undefined);
  const linearisation = model.nonlinear && createLinearisation(model, model.nonlinear, problem.settings);
  const oneStep = linearisation && createOneStep(linearisation);

  const measurement = createMeasurement(model, settings, filter);
  const measurements = measurement.values.length;
  const angles = settings.angles && createAngles(model, settings, parameters.reference, measurements);
  const sensor = filter
    ? createObserver(model, filter, settings, parameters.lifted, measurement)
    : createHistory(model, parameters.lifted, angles !== undefined);
  const standIn =
    maxMissing && !filter
      ? createStandIn(model, problem, parameters, measurement, sensor.state[0], oneStep)
      : undefined;
  const estimate =
    estimatorGain > 0
      ? createEstimate(parameters, estimatorGain, filter ? 0 : model.delays, measurement.gainLimit, oneStep)
      : undefined;
  const target = spareInputs && createInputTarget(spareInputs, parameters);

  const delay = oneStep && inputDelay ? createDelayCompensation(model, parameters, oneStep) : undefined;
  const nonlinearGradient =
    linearisation && createNonlinearGradient(model, problem, parameters, linearisation);
  const gradient = nonlinearGradient ?? createGradient(problem, parameters);
  const limits = createLimits({ settings }, parameters);
  const sqp = nonlinearGradient && createSqp(problem, nonlinearGradient, limits, solve);

  const count = (...stages: (Stage | undefined)[]): number =>
    stages.reduce((sum, stage) => sum + (stage?.flops ?? 0), 0);
  const planShift = angles && sqp ? settings.horizon * measurements : 0;
  const flops = {
    lift: filter ? 0 : sensor.flops,
    estimate: count(measurement, angles, standIn, filter && sensor, estimate, target) + planShift,
    gradient: count(delay) + sqpIterations * count(gradient, sqp),
    limits: sqpIterations * limits.flops,
    solve: sqpIterations * (solve.extraFlops + solve.solver.certificate.flops),
  };
  const inputs = createInputs(settings, parameters);
  const estimator = { measurement, angles, standIn, sensor, estimate, target };
  return { parameters, inputs, ...estimator, delay, gradient, limits, solve, sqp, linearisation, flops };
}
