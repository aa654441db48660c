// Makes the stages that a design needs.
import type { CondensedProblem } from '@kmpc/condense';
import type { Model } from '@kmpc/core';
import { createEstimate } from './stages/estimator/estimate.js';
import { createHistory } from './stages/estimator/history.js';
import { createObserver } from './stages/estimator/observer.js';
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
import type { Stages } from './step.js';
import type { StageFlops } from './types.js';

export interface Assembly extends Stages {
  readonly linearisation?: Linearisation;
  readonly flops: StageFlops;
}

/** @param settings - In place of the problem's own, for what is decided at run time. */
export function assemble(
  model: Model,
  problem: CondensedProblem,
  solve: Solve,
  settings = problem.settings,
): Assembly {
  const { filter, layout } = problem;
  const { estimatorGain, sqpIterations = 1 } = settings;
  const parameters = createParameters(model, { layout, settings });
  const sensor = filter
    ? createObserver(model, filter, parameters.lifted, estimatorGain)
    : createHistory(model, parameters.lifted);
  const linearisation = model.nonlinear && createLinearisation(model, model.nonlinear, problem.settings);
  const oneStep = linearisation && createOneStep(linearisation);
  const delay =
    oneStep && settings.inputDelay ? createDelayCompensation(model, parameters, oneStep) : undefined;
  const estimate =
    estimatorGain > 0
      ? createEstimate(parameters, estimatorGain, filter ? 0 : model.delays, oneStep)
      : undefined;
  const nonlinearGradient =
    linearisation && createNonlinearGradient(model, problem, parameters, linearisation);
  const gradient = nonlinearGradient ?? createGradient(problem, parameters);
  const limits = createLimits({ settings }, parameters);
  const sqp = nonlinearGradient && createSqp(problem, nonlinearGradient, limits, solve);
  const flops = {
    lift: filter ? 0 : sensor.flops,
    estimate: (filter ? sensor.flops : 0) + (estimate?.flops ?? 0),
    gradient: sqpIterations * (gradient.flops + (sqp?.flops ?? 0)) + (delay?.flops ?? 0),
    limits: sqpIterations * limits.flops,
    solve: sqpIterations * (solve.extraFlops + solve.solver.certificate.flops),
  };
  return {
    parameters,
    inputs: createInputs(settings, parameters),
    sensor,
    estimate,
    delay,
    gradient,
    limits,
    solve,
    sqp,
    linearisation,
    flops,
  };
}
