import type { MpcSettings } from '@kmpc/condense';
import { findSpareInputs, measurementNames } from '@kmpc/condense/internal';
import type { BoxQp, BoxQpSolver, Model } from '@kmpc/core';
import { assemble } from './assemble.js';
import { connectSolver } from './connect.js';
import { familiarRangeOf } from './familiar-range.js';
import { estimateFloatError } from './stages/gradient-rounding.js';
import { replayFloatError } from './stages/nonlinear/rounding.js';
import { requireSolvable } from './stages/nonlinear/trial.js';
import { boundRounding, scaleEstimate } from './stages/rounding-bound.js';
import { createStep } from './step.js';
import { connectBreakingTies } from './tie-break.js';
import type { Controller, ControllerParts } from './types.js';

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
  const spareInputs = findSpareInputs(model, problem.settings);
  const stages = assemble(model, problem, solve, problem.settings, spareInputs);
  const { parameters, linearisation, flops } = stages;
  const measurements = measurementNames(model, problem.settings.observer);
  const familiarRange = familiarRangeOf(model, problem.settings);
  const {
    emitC,
    solvedCall,
    state: _state,
    ...methods
  } = createStep(stages, problem.settings, familiarRange);
  const { solver, given, ratePenalty } = solve;
  const parts: ControllerParts = {
    given,
    ratePenalty,
    tieBreak,
    hasSpareInputs: spareInputs !== undefined,
    parameters: parameters.all,
    floatError: (samples, unsaturated) =>
      linearisation
        ? replayFloatError(model, problem, solve, samples, unsaturated)
        : estimateFloatError(problem, samples),
    roundingBound: (steps, estimate) =>
      model.nonlinear
        ? scaleEstimate(model.nonlinear, problem, steps, estimate)
        : boundRounding(model, problem, steps),
    solvedCall,
    unconstrained(linearised, exact, changes) {
      const { min, max } = problem.settings.inputBounds;
      const inputBounds = { min: min.map(() => -Infinity), max: max.map(() => Infinity) };
      const off = { rateLimit: undefined, angles: undefined, maxMissing: undefined };
      const open = { ...problem.settings, ...changes, inputBounds, ...off };
      // The design's own solver is not to be reset, nor copied: reading its `recipe` designs a second one.
      const exactly = {
        ...solve,
        solve: exact,
        solver: { certificate: solver.certificate, solve: solver.solve },
      };
      return createStep(
        assemble(linearised, problem, exactly, open, changes ? undefined : spareInputs),
        open,
      );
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
