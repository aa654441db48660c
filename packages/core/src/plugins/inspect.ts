// Checks of what a plugin's factories return. Each refusal names the field.
import { numberedNames, readVector } from '../arrays.js';
import { describeValue, isRecord, KmpcError } from '../errors.js';
import {
  type Lift,
  type LiftJacobian,
  type LiftParameters,
  MAX_LIFTED_DIM,
  type ResolvedLift,
} from '../lift.js';
import type { Plant, Range, ResolvedPlant } from '../plant.js';
import type { BoxQpSolver } from '../solver.js';
import type { Spec } from '../validation/options.js';

const MAX_PLANT_DIM = 100_000;

export function requireField(holds: boolean, field: string, value: unknown, expected: string): void {
  if (!holds)
    throw new KmpcError('invalid-plugin', `${field} is ${describeValue(value)}, expected ${expected}`);
}

function requireCount(field: string, value: number, min: number, max: number): void {
  const holds = Number.isInteger(value) && value >= min && value <= max;
  requireField(holds, field, value, `a whole number from ${min} to ${max}`);
}

function requireFunction(field: string, value: unknown): void {
  requireField(typeof value === 'function', field, value, 'a function');
}

function readNames(field: string, names: unknown, prefix: string, count: number): readonly string[] {
  if (names === undefined) return numberedNames(prefix, count);
  const holds = Array.isArray(names) && names.length === count && names.every((n) => typeof n === 'string');
  requireField(holds, field, names, `a list of ${count} names`);
  return names as string[];
}

function readRange(field: string, range: Range | undefined, count: number): ResolvedPlant['inputBounds'] {
  requireField(isRecord(range), field, range, '{ min, max }');
  const min = readVector(range?.min, count, `${field}.min`);
  const max = readVector(range?.max, count, `${field}.max`);
  for (let i = 0; i < count; i++) requireField(min[i] <= max[i], `${field}.min`, min[i], `at most ${max[i]}`);
  return { min, max };
}

export function inspectPlant(plant: Plant): ResolvedPlant {
  const { stateDim, inputDim, sampleTime, disturbanceDim = 0, names, grid } = plant;
  requireCount('stateDim', stateDim, 1, MAX_PLANT_DIM);
  requireCount('inputDim', inputDim, 1, MAX_PLANT_DIM);
  requireCount('disturbanceDim', disturbanceDim, 0, MAX_PLANT_DIM);
  requireField(Number.isFinite(sampleTime) && sampleTime > 0, 'sampleTime', sampleTime, 'a positive number');
  requireFunction('initialState', plant.initialState);
  requireFunction('step', plant.step);
  const measuresState = plant.output === undefined && (plant.outputDim ?? stateDim) === stateDim;
  if (!measuresState) requireFunction('output', plant.output);
  const outputDim = measuresState ? stateDim : (plant.outputDim as number);
  requireCount('outputDim', outputDim, 1, MAX_PLANT_DIM);
  requireField(names === undefined || isRecord(names), 'names', names, '{ inputs, outputs }');
  const disturbanceBounds = disturbanceDim > 0 ? plant.disturbanceBounds : { min: 0, max: 0 };
  return {
    stateDim,
    inputDim,
    outputDim,
    disturbanceDim,
    sampleTime,
    inputBounds: readRange('inputBounds', plant.inputBounds, inputDim),
    disturbanceBounds: readRange('disturbanceBounds', disturbanceBounds, disturbanceDim),
    names: {
      inputs: readNames('names.inputs', names?.inputs, 'u', inputDim),
      disturbances: readNames('names.disturbances', names?.disturbances, 'd', disturbanceDim),
      outputs: readNames('names.outputs', names?.outputs, 'y', outputDim),
    },
    grid: grid === undefined ? undefined : readVector(grid, outputDim, 'grid'),
    initialState: plant.initialState.bind(plant),
    step: plant.step.bind(plant),
    output: plant.output?.bind(plant) ?? ((state, out) => out.set(state)),
  };
}

function inspectJacobian(jacobian: LiftJacobian): LiftJacobian {
  requireField(isRecord(jacobian), 'jacobian', jacobian, '{ flops, apply }');
  const { flops } = jacobian;
  requireField(Number.isFinite(flops) && flops >= 0, 'jacobian.flops', flops, 'a number of at least 0');
  requireFunction('jacobian.apply', jacobian.apply);
  if (jacobian.emitC !== undefined) requireFunction('jacobian.emitC', jacobian.emitC);
  return { flops, apply: jacobian.apply.bind(jacobian), emitC: jacobian.emitC?.bind(jacobian) };
}

function inspectParameters(parameters: LiftParameters): LiftParameters {
  requireField(isRecord(parameters), 'parameters', parameters, '{ values, gradient, toOptions }');
  const { values } = parameters;
  const holds = values instanceof Float64Array && values.every(Number.isFinite);
  requireField(holds, 'parameters.values', values, 'a Float64Array of finite numbers');
  requireFunction('parameters.gradient', parameters.gradient);
  requireFunction('parameters.toOptions', parameters.toOptions);
  return {
    values,
    gradient: parameters.gradient.bind(parameters),
    toOptions: parameters.toOptions.bind(parameters),
  };
}

export function inspectLift(lift: Lift, dim: number, spec: Spec): ResolvedLift {
  const { liftedDim, flops, resolvedOptions = {} } = lift;
  const containsState = lift.containsState === true;
  requireCount('liftedDim', liftedDim, containsState ? dim : 1, MAX_LIFTED_DIM);
  requireField(Number.isFinite(flops) && flops >= 0, 'flops', flops, 'a number of at least 0');
  requireFunction('apply', lift.apply);
  if (lift.emitC !== undefined) requireFunction('emitC', lift.emitC);
  requireField(isRecord(resolvedOptions), 'resolvedOptions', resolvedOptions, 'an object');
  return {
    liftedDim,
    flops,
    containsState,
    names: readNames('names', lift.names, 'psi', liftedDim),
    spec: { ...spec, ...resolvedOptions, name: spec.name },
    apply: lift.apply.bind(lift),
    emitC: lift.emitC?.bind(lift),
    jacobian: lift.jacobian === undefined ? undefined : inspectJacobian(lift.jacobian),
    ...(lift.parameters !== undefined && { parameters: inspectParameters(lift.parameters) }),
  };
}

export function inspectSolver(solver: BoxQpSolver): BoxQpSolver {
  const { certificate } = solver;
  requireField(isRecord(certificate), 'certificate', certificate, '{ iterations, flops }');
  requireCount('certificate.iterations', certificate.iterations, 0, Number.MAX_SAFE_INTEGER);
  const { flops } = certificate;
  requireField(Number.isFinite(flops) && flops >= 0, 'certificate.flops', flops, 'a number of at least 0');
  requireFunction('solve', solver.solve);
  if (solver.reset !== undefined) requireFunction('reset', solver.reset);
  return solver;
}
