import { condense, type MpcSettings } from '@kmpc/condense';
import { type BoxQp, type BoxQpSolver, type Model, measuresOutputs } from '@kmpc/core';
import { adviseOnWeights } from './advice.js';
import { connectSolver } from './connect.js';
import { createEstimate } from './stages/estimate.js';
import { createGradient } from './stages/gradient.js';
import { estimateFloatError } from './stages/gradient-rounding.js';
import { createHistory } from './stages/history.js';
import { createLimits } from './stages/limits.js';
import { createNonlinearGradient } from './stages/nonlinear/gradient.js';
import { createLinearisation } from './stages/nonlinear/linearisation.js';
import { replayFloatError } from './stages/nonlinear/rounding.js';
import { createSqp } from './stages/nonlinear/sqp.js';
import { createStepError } from './stages/nonlinear/step-error.js';
import { requireSolvable } from './stages/nonlinear/trial.js';
import { createObserver } from './stages/observer.js';
import { createParameters } from './stages/signals.js';
import { createStep } from './step.js';
import type { Controller, ControllerDesign } from './types.js';

/** The training range, widened by half its width on each side. */
function widen({ trainingRange }: Model): ControllerDesign['familiarRange'] {
  if (!trainingRange) return undefined;
  const { min, max } = trainingRange;
  return {
    min: min.map((low, i) => low - (max[i] - low) / 2),
    max: max.map((high, i) => high + (high - min[i]) / 2),
  };
}

/**
 * @param createSolver - Makes the solver for the condensed problem, such as `createAdmmSolver`. It may be called more than once.
 * @example
 * const controller = createController(model, { horizon: 10, inputBounds: { min: -1, max: 1 } }, createAdmmSolver);
 * const { input, status } = controller.step(measurement, { reference: 0.5 });
 * @throws {KmpcError} for a bad setting, or a problem that the solver refuses.
 */
export function createController(
  model: Model,
  settings: MpcSettings,
  createSolver: (problem: BoxQp) => BoxQpSolver,
): Controller {
  const problem = condense(model, settings);
  const { filter } = problem;
  const { estimatorGain, sqpIterations = 1 } = problem.settings;
  const solve = adviseOnWeights(model, problem, () => connectSolver(problem.structure, createSolver));
  const parameters = createParameters(model, problem);
  const sensor = filter
    ? createObserver(model, filter, parameters.lifted, estimatorGain)
    : createHistory(model, parameters.lifted);
  const linearisation = model.nonlinear && createLinearisation(model, model.nonlinear, problem.settings);
  const estimate =
    estimatorGain > 0
      ? createEstimate(
          parameters,
          estimatorGain,
          filter ? 0 : model.delays,
          linearisation && createStepError(linearisation),
        )
      : undefined;
  const nonlinearGradient =
    linearisation && createNonlinearGradient(model, problem, parameters, linearisation);
  const gradient = nonlinearGradient ?? createGradient(problem, parameters);
  const limits = createLimits(problem, parameters);
  const sqp = nonlinearGradient && createSqp(problem, nonlinearGradient, limits, solve);

  const measurements = filter ? model.names.outputs : model.names.measurements;
  const familiarRange = !filter || measuresOutputs(model) ? widen(model) : undefined;
  const { emitC, solvedCall, ...methods } = createStep(
    { parameters, sensor, estimate, gradient, limits, solve, sqp },
    { model, settings: problem.settings, measurements, familiarRange },
  );
  const { solver, given, ratePenalty } = solve;
  const flops = {
    lift: filter ? 0 : sensor.flops,
    estimate: (filter ? sensor.flops : 0) + (estimate?.flops ?? 0),
    gradient: sqpIterations * (gradient.flops + (sqp?.flops ?? 0)),
    limits: sqpIterations * limits.flops,
    solve: sqpIterations * (solve.extraFlops + solver.certificate.flops),
  };
  const parts = {
    given,
    ratePenalty,
    parameters: parameters.all,
    floatError: (samples: readonly Float64Array[]) =>
      linearisation ? replayFloatError(model, problem, solve, samples) : estimateFloatError(problem, samples),
    solvedCall,
    emitC,
  };
  const controller = {
    design: { model, problem, solver, measurements, familiarRange, flops, parts },
    ...methods,
  };
  if (linearisation) requireSolvable(controller, linearisation);
  return controller;
}
