import { condense, type MpcSettings } from '@kmpc/condense';
import {
  type BoxQp,
  type BoxQpSolver,
  copyFinite,
  type Model,
  type SolveStatus,
  type VectorLike,
} from '@kmpc/core';
import { createAffineMap } from '@kmpc/linalg';
import { createLimits } from './limits.js';
import { createObserver } from './observer.js';
import { createParameters } from './parameters.js';
import { expandPlan } from './plan.js';
import type { Controller, ControllerDesign, Signals, StepResult } from './types.js';

/** Sensors signal a fault with numbers like 3.4e38. One would stay in the estimate for hundreds of samples. */
const MEASUREMENT_LIMIT = 1e20;

function widen({ trainingRange }: Model): ControllerDesign['familiarRange'] {
  if (!trainingRange) return undefined;
  const { min, max } = trainingRange;
  return {
    min: min.map((low, i) => low - (max[i] - low) / 2),
    max: max.map((high, i) => high + (high - min[i]) / 2),
  };
}

/**
 * @param createSolver - Makes the solver for the condensed problem, such as `createIpmSolver`.
 * @example
 * const controller = createController(model, { horizon: 10, inputBounds: { min: -1, max: 1 } }, createIpmSolver);
 * const { input, status } = controller.step(measurement, { reference: 0.5 });
 * @throws {KmpcError} for a bad setting, or a problem that the solver refuses.
 */
export function createController(
  model: Model,
  settings: MpcSettings,
  createSolver: (problem: BoxQp) => BoxQpSolver,
): Controller {
  const problem = condense(model, settings);
  const solver = createSolver(problem.qp);
  const parameters = createParameters(problem);
  const observer = createObserver(model, problem, parameters);
  const limits = createLimits(problem);
  const gradientMap = createAffineMap(problem.gradientMap);
  const familiarRange = widen(model);
  const { safeInput, initialInput, estimatorGain } = problem.settings;
  const { lower, upper } = limits.box;
  const inputDim = model.names.inputs.length;
  const measured = new Float64Array(model.names.measurements.length);
  const gradient = new Float64Array(lower.length);
  const applied = new Float64Array(model.B.columns);
  const previousInput = applied.subarray(0, inputDim);
  const input = new Float64Array(inputDim);
  const result: { -readonly [Key in keyof StepResult]: StepResult[Key] } = {
    input,
    status: 'invalid-input',
    iterations: 0,
    outsideTrainingData: false,
    plannedViolation: Number.NaN,
  };
  let solution: Float64Array | undefined;
  let fresh = true;

  /** Takes in one sample's data. When true, the observer awaits `commit` or `retract`. */
  function take(measurement: VectorLike, signalsGood: boolean): boolean {
    solution = undefined;
    result.outsideTrainingData = false;
    if (fresh) applied.set(parameters.disturbance, inputDim);
    let good = signalsGood && copyFinite(measurement, measured);
    for (let i = 0; good && i < measured.length; i++) good = Math.abs(measured[i]) < MEASUREMENT_LIMIT;
    if (!good) {
      observer.miss(applied);
      return false;
    }
    for (let i = 0; familiarRange && i < measured.length; i++) {
      if (measured[i] < familiarRange.min[i] || measured[i] > familiarRange.max[i])
        result.outsideTrainingData = true;
    }
    if (observer.observe(measured, applied)) return true;
    observer.retract();
    return false;
  }

  function commit(): void {
    observer.commit();
    fresh = false;
  }

  function solve(): SolveStatus {
    for (let i = 0; i < parameters.previousInput.length; i++) parameters.previousInput[i] = previousInput[i];
    gradientMap.apply(parameters.all, problem.gradientOffset, gradient);
    limits.placeSlacks(gradient);
    const answer = solver.solve(gradient, limits.box);
    result.iterations = answer.iterations;
    if (answer.status === 'solved') {
      solution = answer.solution;
      limits.measureViolation(answer, result);
      commit();
    } else observer.retract();
    return answer.status;
  }

  function step(measurement: VectorLike, signals?: Signals): StepResult {
    result.iterations = 0;
    result.plannedViolation = 0;
    limits.placeMoves(previousInput);
    result.status = take(measurement, parameters.accept(signals)) ? solve() : 'invalid-input';
    const wanted = solution ?? safeInput ?? previousInput;
    for (let i = 0; i < inputDim; i++) input[i] = Math.min(Math.max(wanted[i], lower[i]), upper[i]);
    previousInput.set(input);
    applied.set(parameters.disturbance, inputDim);
    return result;
  }

  const manual = new Float64Array(inputDim);
  function track(measurement: VectorLike, operatorInput: VectorLike, signals?: Signals): boolean {
    const inputGood = copyFinite(operatorInput, manual);
    if (inputGood && fresh) previousInput.set(manual);
    const good = take(measurement, parameters.accept(signals) && inputGood);
    if (good) commit();
    if (inputGood) previousInput.set(manual);
    if (inputGood && estimatorGain > 0) parameters.inputReference.set(manual);
    applied.set(parameters.disturbance, inputDim);
    return good;
  }

  function reset(): void {
    parameters.reset();
    observer.reset();
    solver.reset?.();
    previousInput.set(initialInput);
    solution = undefined;
    fresh = true;
  }

  reset();
  const flops = {
    lift: model.lift.flops,
    estimate: observer.estimateFlops,
    gradient: gradientMap.flops,
    limits: limits.flops,
    solve: solver.certificate.flops,
  };
  return {
    design: { model, problem, solver, familiarRange, flops },
    step,
    track,
    setPreviousInput: (given) => copyFinite(given, previousInput),
    reset,
    plan: () => solution && expandPlan(problem, parameters.all, solution),
  };
}
