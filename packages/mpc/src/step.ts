// One sample, stage by stage. step.c is its twin.
import type { CondensedProblem } from '@kmpc/condense';
import { copyFinite, type SolveStatus, type VectorLike } from '@kmpc/core';
import type { Angles } from './stages/estimator/angles.js';
import type { Estimate } from './stages/estimator/estimate.js';
import type { InputTarget } from './stages/estimator/input-target.js';
import type { Measurement } from './stages/estimator/measurement.js';
import type { StandIn } from './stages/estimator/stand-in.js';
import { allFinite, type Gradient } from './stages/gradient.js';
import type { Inputs } from './stages/inputs.js';
import type { Limits } from './stages/limits.js';
import type { DelayCompensation } from './stages/nonlinear/delay.js';
import type { Sqp } from './stages/nonlinear/sqp.js';
import type { Parameters } from './stages/signals.js';
import type { Solve } from './stages/solve.js';
import type { Sensor } from './stages/stage.js';
import source from './step.c';
import type { Controller, ControllerDesign, ControllerParts, Signals, StepResult } from './types.js';

export interface Stages {
  readonly parameters: Parameters;
  readonly inputs: Inputs;
  readonly measurement: Measurement;
  readonly angles?: Angles;
  readonly standIn?: StandIn;
  readonly sensor: Sensor;
  readonly estimate?: Estimate;
  readonly target?: InputTarget;
  readonly delay?: DelayCompensation;
  readonly gradient: Gradient;
  readonly limits: Limits;
  readonly solve: Solve;
  /** With a nonlinear predictor, this runs the last three. */
  readonly sqp?: Sqp;
}

export function createStep(
  stages: Stages,
  settings: CondensedProblem['settings'],
  familiarRange?: ControllerDesign['familiarRange'],
): Omit<Controller, 'design'> & Pick<ControllerParts, 'emitC' | 'solvedCall'> & { state: Float64Array[] } {
  const { parameters, inputs, measurement, angles, standIn, sensor, estimate } = stages;
  const { target, delay, gradient, limits, solve, sqp } = stages;
  const { safeInput, initialInput, moveAt, sqpIterations = 1 } = settings;
  const { lower, upper, rowLower, rowUpper } = limits;
  const { residual, root, rows } = gradient;
  const call = { residual, root, rows, lower, upper, rowLower, rowUpper };
  const inputDim = initialInput.length;
  const measured = measurement.values;
  const { applied, previous: previousInput } = inputs;
  const [input, manual] = [new Float64Array(inputDim), new Float64Array(inputDim)];
  const result: { -readonly [Key in keyof StepResult]: StepResult[Key] } = {
    input,
    status: 'invalid-input',
    iterations: 0,
    errorBound: Infinity,
    outsideTrainingData: false,
    plannedViolation: Number.NaN,
    unknownSignal: undefined,
    ...(sqp && { regularised: false, unproved: false }),
    ...(settings.maxMissing && { missing: measurement.missing }),
  };
  let solution: Float64Array | undefined;
  let started = false;

  function commit(): void {
    angles?.commit();
    sensor.commit();
    estimate?.commit();
    started = true;
  }

  function retract(): void {
    sensor.retract();
    estimate?.retract();
  }

  /** Unwraps the angles. Where one is moved by whole turns, so is all that is remembered of it. */
  function unwrap(): boolean {
    if (!angles) return true;
    if (!angles.unwrap(measured, !started)) return false;
    sensor.shift(angles.shift);
    gradient.shift?.(angles.shift);
    for (let i = 0; i < measured.length; i++) if (angles.shift[i] !== 0) estimate?.miss();
    return true;
  }

  /** From the measurement to the lifted state, then the offset estimate. When true, `commit` or `retract` must follow. */
  function sense(given: VectorLike, signalsGood: boolean): boolean {
    solution = undefined;
    result.outsideTrainingData = false;
    gradient.age?.();
    if (!started) inputs.noteDisturbance();
    if (!(measurement.take(given) && signalsGood && unwrap())) {
      sensor.miss(applied);
      estimate?.miss();
      return false;
    }
    for (let i = 0; familiarRange && i < measured.length; i++) {
      if (measured[i] < familiarRange.min[i] || measured[i] > familiarRange.max[i])
        result.outsideTrainingData = true;
    }
    if (started) standIn?.complete(applied);
    sensor.observe(measured, applied);
    estimate?.update(measured, applied, !started);
    if (allFinite(parameters.lifted)) return true;
    retract();
    return false;
  }

  /** The gradient, the limits and the solve. */
  function plan(): SolveStatus {
    if (!gradient.form(previousInput)) return 'invalid-input';
    limits.placeRows(gradient.limited);
    const answer = solve.solve(call);
    result.iterations = answer.iterations;
    if (answer.status !== 'solved') return answer.status;
    solution = answer.solution;
    result.errorBound = answer.errorBound;
    gradient.respond(solution);
    limits.measureViolation(gradient.limited, result);
    return 'solved';
  }

  function step(given: VectorLike, signals?: Signals): StepResult {
    result.status = 'invalid-input';
    result.iterations = 0;
    result.errorBound = Infinity;
    result.plannedViolation = 0;
    if (sqp) result.regularised = result.unproved = false;
    const signalsGood = parameters.accept(signals, result);
    limits.placeMoves(previousInput);
    if (sense(given, signalsGood)) {
      target?.apply();
      delay?.predict();
      if (sqp) solution = sqp.plan(previousInput, result);
      else result.status = plan();
      target?.restore();
      if (solution) commit();
      else retract();
    }
    const wanted = solution ?? safeInput ?? previousInput;
    for (let i = 0; i < inputDim; i++) input[i] = Math.min(Math.max(wanted[i], lower[i]), upper[i]);
    inputs.advance();
    previousInput.set(input);
    return result;
  }

  function setPreviousInput(given: VectorLike): boolean {
    const good = copyFinite(given, previousInput);
    if (good && !started) inputs.rest();
    return good;
  }

  function track(given: VectorLike, operatorInput: VectorLike, signals?: Signals): boolean {
    const inputGood = copyFinite(operatorInput, manual);
    if (inputGood && !started) setPreviousInput(manual);
    const good = sense(given, parameters.accept(signals, result) && inputGood);
    if (good) commit();
    gradient.forget?.();
    inputs.advance();
    if (inputGood) previousInput.set(manual);
    if (inputGood && estimate) parameters.inputReference.set(manual);
    return good;
  }

  function reset(): void {
    parameters.reset();
    measurement.reset();
    sensor.reset();
    estimate?.miss();
    gradient.forget?.();
    solve.solver.reset?.();
    solution = undefined;
    started = false;
    setPreviousInput(initialInput);
  }

  reset();
  return {
    state: [...inputs.state, parameters.all, ...sensor.state, ...(estimate?.state ?? [])],
    step,
    track,
    setPreviousInput,
    reset,
    plan() {
      const moves = solution;
      const planned =
        moves && moveAt.map((move) => [...moves.subarray(move * inputDim, (move + 1) * inputDim)]);
      return planned && { inputs: planned, outputs: gradient.predict(moves) };
    },
    solvedCall: () => solve.solvedCall?.() ?? { linear: call.residual, solution: solution as Float64Array },
    emitC(c, writeSolver) {
      const codes = [
        parameters,
        inputs,
        measurement,
        angles,
        sensor,
        standIn,
        estimate,
        target,
        delay,
        gradient,
        limits,
      ].map((stage) => stage?.emitC(c) ?? {});
      const solver = solve.emitC(c, writeSolver);
      if (sqp) codes.push(sqp.emitC(c));
      c.sizes({
        STANDS_IN: !!standIn,
        FILTERS_IN_PART: !!settings.maxMissing && !standIn,
        COMPENSATES_DELAY: !!delay,
        SOLVER_MEMORY: solver.memory || 1,
        HAS_FAMILIAR_RANGE: !!familiarRange,
        HAS_SAFE_INPUT: !!safeInput,
      });
      if (familiarRange) c.tables({ familiar_min: familiarRange.min, familiar_max: familiarRange.max });
      if (safeInput) c.tables({ safe_input: safeInput });
      c.source(source);
      parameters.emitSetters(c);
      return {
        ...solver,
        memory: codes.reduce((sum, { memory = 0 }) => sum + memory, (solver.memory || 1) + 1),
        stack: Math.max(...[...codes, solver].map(({ stack = 0 }) => stack)),
        flops: solver.flops && sqpIterations * (solver.flops + solve.extraFlops),
      };
    },
  };
}
