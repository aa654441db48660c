import type { MpcSettings } from '@kmpc/condense';
import { type BoxQp, type BoxQpSolver, type Model, measuresOutputs } from '@kmpc/core';
import { assemble } from './assemble.js';
import { connectSolver } from './connect.js';
import { estimateFloatError } from './stages/gradient-rounding.js';
import { replayFloatError } from './stages/nonlinear/rounding.js';
import { requireSolvable } from './stages/nonlinear/trial.js';
import { createStep } from './step.js';
import { connectBreakingTies } from './tie-break.js';
import type { Controller, ControllerDesign, ControllerParts } from './types.js';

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
  const { problem, solve, tieBreak } = connectBreakingTies(model, settings, ({ structure }) =>
    connectSolver(structure, createSolver),
  );
  const { filter } = problem;
  const stages = assemble(model, problem, solve);
  const { parameters, linearisation, flops } = stages;
  const measurements = filter ? model.names.outputs : model.names.measurements;
  const familiarRange = !filter || measuresOutputs(model) ? widen(model) : undefined;
  const {
    emitC,
    solvedCall,
    state: _state,
    ...methods
  } = createStep(stages, { settings: problem.settings, measurements, familiarRange });
  const { solver, given, ratePenalty } = solve;
  const parts: ControllerParts = {
    given,
    ratePenalty,
    tieBreak,
    parameters: parameters.all,
    floatError: (samples: readonly Float64Array[]) =>
      linearisation ? replayFloatError(model, problem, solve, samples) : estimateFloatError(problem, samples),
    solvedCall,
    unconstrained(linearised, exact, changes) {
      const { min, max } = problem.settings.inputBounds;
      const inputBounds = { min: min.map(() => -Infinity), max: max.map(() => Infinity) };
      const open = { ...problem.settings, ...changes, inputBounds, rateLimit: undefined };
      // The design's own solver is not to be reset.
      const standIn = { ...solve, solve: exact, solver: { ...solver, reset: undefined } };
      return createStep(assemble(linearised, problem, standIn, open), {
        settings: open,
        measurements,
      });
    },
    emitC,
  };
  const controller = {
    design: { model, problem, solver, measurements, familiarRange, flops, parts },
    ...methods,
  };
  if (linearisation) requireSolvable(controller, linearisation);
  return controller;
}
