import {
  isList,
  isRecord,
  KmpcError,
  type Model,
  type ModelNames,
  measuresOutputs,
  type NonlinearPredictor,
  numberedNames,
  type Path,
  parseJson,
  type Registry,
  readMatrix,
  readVector,
  resolveOptions,
  withinPath,
} from '@kmpc/core';
import { toRows } from '@kmpc/linalg';
import { argumentNames, countInputs } from '../data/embedding.js';
import { readLift, readObject, readPair, readScaling, refuse } from './fields.js';
import { requireNoFeedthrough, sampleModel } from './state-space.js';
import { requireEmbeddingSize, restoreLift } from './structure.js';

const FORMAT = 'kmpc-model';
/** Version 2 adds `nonlinear`. A model without it is saved as version 1, which older releases open. */
const VERSION = 2;
const KEYS = [
  'format',
  'version',
  'sampleTime',
  'names',
  'delays',
  'lift',
  'scaling',
  'trainingRange',
  'A',
  'B',
  'C',
  'stateOffset',
  'outputOffset',
  'nonlinear',
  'continuous',
  'D',
];

/** JSON with a row of numbers on each line. Unlike `JSON.stringify`, it keeps the sign of zero. */
function write(value: unknown, indent: string): string {
  if (!isList(value) && !isRecord(value))
    return Object.is(value, -0) ? '-0.0' : (JSON.stringify(value) ?? 'null');
  const inner = `${indent}  `;
  if (isList(value)) {
    const entries = Array.from(value, (entry) => write(entry, inner));
    return typeof value[0] === 'object'
      ? `[\n${inner}${entries.join(`,\n${inner}`)}\n${indent}]`
      : `[${entries.join(', ')}]`;
  }
  const lines = Object.entries(value)
    .filter(([, entry]) => entry !== undefined)
    .map(([key, entry]) => `${inner}${JSON.stringify(key)}: ${write(entry, inner)}`);
  return `{\n${lines.join(',\n')}\n${indent}}`;
}

function nonlinearSection({ taps, lift, scaling, range, weights, offset }: NonlinearPredictor): object {
  return { taps, lift: lift.spec, scaling, range, weights: toRows(weights), offset };
}

/** The text of a model file. {@link parseModel} gives back the same bits. */
export function serializeModel(model: Model): string {
  const { sampleTime, delays, scaling, trainingRange, stateOffset, outputOffset } = model;
  const { inputs, disturbances, outputs, measurements } = model.names;
  const names = { inputs, disturbances, outputs, measurements };
  const [A, B, C] = [model.A, model.B, model.C].map(toRows);
  const nonlinear = model.nonlinear && nonlinearSection(model.nonlinear);
  const head = {
    format: FORMAT,
    version: nonlinear ? 2 : 1,
    sampleTime,
    names,
    delays,
    lift: model.lift.spec,
  };
  return `${write({ ...head, scaling, trainingRange, A, B, C, stateOffset, outputOffset, nonlinear }, '')}\n`;
}

function shapeOf(file: Record<string, unknown>, key: string): { rows: number; columns: number } {
  const value = file[key];
  if (!Array.isArray(value) || !Array.isArray(value[0]) || value[0].length === 0)
    refuse([key], value, 'a list of rows of numbers');
  return { rows: value.length, columns: value[0].length };
}

function readNames(file: Record<string, unknown>): ModelNames {
  const given = readObject(
    file.names ?? {},
    ['inputs', 'disturbances', 'outputs', 'measurements'],
    ['names'],
  );
  const list = (key: string, fallback: readonly string[], least: number): readonly string[] => {
    const value = given[key] ?? fallback;
    const fits =
      Array.isArray(value) && value.length >= least && value.every((name) => typeof name === 'string');
    return fits ? value : refuse(['names', key], value, 'a list of names');
  };
  const C = shapeOf(file, 'C');
  const disturbances = list('disturbances', [], 0);
  const outputs = list('outputs', numberedNames('y', C.rows), 1);
  // A linear model from elsewhere takes its whole state as the measurement, unless y is that state.
  const isIdentity =
    C.rows === C.columns &&
    (file.C as unknown[]).every(
      (row, i) => Array.isArray(row) && row.every((entry, j) => entry === (i === j ? 1 : 0)),
    );
  const measuresState = file.lift === undefined && !file.delays && !isIdentity;
  return {
    inputs: list('inputs', numberedNames('u', shapeOf(file, 'B').columns - disturbances.length), 1),
    disturbances,
    outputs,
    measurements: list('measurements', measuresState ? numberedNames('x', C.columns) : outputs, 1),
  };
}

function readNonlinear(
  value: unknown,
  names: ModelNames,
  delays: number,
  registry: Registry,
): NonlinearPredictor {
  const at = (key: string): Path => ['nonlinear', key];
  const given = readObject(value, ['taps', 'lift', 'scaling', 'range', 'weights', 'offset'], ['nonlinear']);
  if (!measuresOutputs({ names }))
    refuse(
      ['names', 'measurements'],
      names.measurements,
      'the outputs, which a nonlinear predictor predicts',
    );
  const everyName = argumentNames(names, delays);
  const taps = given.taps ?? [...everyName.keys()];
  const ascends = (tap: number, j: number, all: number[]): boolean =>
    Number.isInteger(tap) && tap > (all[j - 1] ?? -1) && tap < everyName.length;
  if (!Array.isArray(taps) || taps.length === 0 || !taps.every(ascends))
    refuse(at('taps'), taps, `ascending whole numbers from 0 to ${everyName.length - 1}`);
  const scaling = readScaling(given.scaling, taps.length, at('scaling'));
  const context = { dim: taps.length, names: taps.map((tap) => everyName[tap]), scaling };
  const lift = readLift(given.lift, at('lift'), (spec) =>
    withinPath(at('lift'), () => registry.createLift(spec, context)),
  );
  const rows = names.outputs.length;
  const range = readPair(given.range, ['min', 'max'], rows, at('range'));
  const empty = range.min.findIndex((min, i) => min > range.max[i]);
  if (empty >= 0) refuse([...at('range'), 'min', empty], range.min[empty], `at most ${range.max[empty]}`);
  return {
    taps,
    lift,
    scaling,
    range,
    weights: readMatrix(given.weights, rows, lift.liftedDim, 'nonlinear.weights', at('weights')),
    offset: readVector(given.offset ?? 0, rows, 'nonlinear.offset', at('offset')),
  };
}

function readHeader(text: string): Record<string, unknown> {
  const value = parseJson(text, 'the model', 'invalid-model');
  if (!isRecord(value)) refuse([], value, 'an object');
  // Before the keys, which a newer version may have added to.
  const { format = FORMAT, version = value.nonlinear === undefined ? 1 : 2 } = value;
  if (format !== FORMAT) refuse(['format'], format, `"${FORMAT}"`);
  if (typeof version === 'number' && version > VERSION) {
    const message = `the model has format version ${version}, and this kmpc reads up to version ${VERSION}: upgrade kmpc`;
    throw new KmpcError('newer-version', message, ['version']);
  }
  if (version !== 1 && version !== 2) refuse(['version'], version, '1 or 2');
  if (version === 1 && value.nonlinear !== undefined)
    refuse(['version'], version, '2 for a nonlinear predictor');
  return readObject(value, KEYS, []);
}

/**
 * Reads a model file. Its lift must be in `registry` already: a file never causes code to load.
 * @throws {KmpcError} `invalid-model`, `newer-version`, `unknown-lift`, or an error about a matrix.
 */
export function parseModel(text: string, registry: Registry): Model {
  const file = readHeader(text);
  const { sampleTime, lift: spec = { name: 'identity' } } = file;
  if (typeof sampleTime !== 'number' || !(sampleTime > 0 && sampleTime < Infinity))
    refuse(['sampleTime'], sampleTime, 'a positive number of seconds');
  const { delays } = resolveOptions<{ delays: number }>(
    { delays: { type: 'integer', default: 0, min: 0, description: 'past samples' } },
    { delays: file.delays },
  );
  const names = readNames(file);
  const dim = requireEmbeddingSize(names.measurements.length, countInputs(names), delays);
  const scaling = readScaling(file.scaling, dim, ['scaling']);
  const lift = readLift(spec, ['lift'], (given) => restoreLift(given, { names, delays, scaling }, registry));
  const { liftedDim } = lift;
  const outputDim = names.outputs.length;
  const model: Model = {
    sampleTime,
    names,
    delays,
    lift,
    scaling,
    A: readMatrix(file.A, liftedDim, liftedDim, 'A', ['A']),
    B: readMatrix(file.B, liftedDim, countInputs(names), 'B', ['B']),
    C: readMatrix(file.C, outputDim, liftedDim, 'C', ['C']),
    stateOffset: readVector(file.stateOffset ?? 0, liftedDim, 'stateOffset', ['stateOffset']),
    outputOffset: readVector(file.outputOffset ?? 0, outputDim, 'outputOffset', ['outputOffset']),
    trainingRange:
      file.trainingRange === undefined
        ? undefined
        : readPair(file.trainingRange, ['min', 'max'], names.measurements.length, ['trainingRange']),
    ...(file.nonlinear !== undefined && {
      nonlinear: readNonlinear(file.nonlinear, names, delays, registry),
    }),
  };
  if (file.D !== undefined) requireNoFeedthrough(file.D, outputDim, countInputs(names));
  const { continuous = false } = file;
  if (typeof continuous !== 'boolean') refuse(['continuous'], continuous, 'true or false');
  return continuous ? sampleModel(model) : model;
}
