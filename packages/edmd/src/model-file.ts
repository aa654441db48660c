import {
  describeValue,
  isKmpcError,
  isList,
  isRecord,
  KmpcError,
  type Model,
  type ModelNames,
  numberedNames,
  type Path,
  parseJson,
  type Registry,
  readMatrix,
  readVector,
  resolveOptions,
  type Spec,
  unknownName,
} from '@kmpc/core';
import { toRows } from '@kmpc/linalg';
import { countInputs } from './embedding.js';
import { requireEmbeddingSize, restoreLift } from './structure.js';

const FORMAT = 'kmpc-model';
const VERSION = 1;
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

/** The text of a model file. {@link parseModel} gives back the same bits. */
export function serializeModel(model: Model): string {
  const { sampleTime, delays, scaling, trainingRange, stateOffset, outputOffset } = model;
  const { inputs, disturbances, outputs, measurements } = model.names;
  const names = { inputs, disturbances, outputs, measurements };
  const [A, B, C] = [model.A, model.B, model.C].map(toRows);
  const head = { format: FORMAT, version: VERSION, sampleTime, names, delays, lift: model.lift.spec };
  return `${write({ ...head, scaling, trainingRange, A, B, C, stateOffset, outputOffset }, '')}\n`;
}

function refuse(path: Path, value: unknown, expected: string): never {
  throw new KmpcError(
    'invalid-model',
    `${path.join('.') || 'the model'} is ${describeValue(value)}, expected ${expected}`,
    path,
  );
}

function readObject(value: unknown, keys: readonly string[], path: Path): Record<string, unknown> {
  if (!isRecord(value)) refuse(path, value, `an object with ${keys.join(', ')}`);
  const stray = Object.keys(value).find((key) => !keys.includes(key));
  if (stray !== undefined)
    throw new KmpcError('invalid-model', unknownName('key', stray, keys), [...path, stray]);
  return value;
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

function readPair<Key extends string>(
  file: Record<string, unknown>,
  name: string,
  keys: [Key, Key],
  length: number,
): Record<Key, Float64Array> | undefined {
  if (file[name] === undefined) return undefined;
  const pair = readObject(file[name], keys, [name]);
  return Object.fromEntries(
    keys.map((key) => [key, readVector(pair[key], length, `${name}.${key}`, [name, key])]),
  ) as Record<Key, Float64Array>;
}

function readHeader(text: string): Record<string, unknown> {
  const value = parseJson(text, 'the model', 'invalid-model');
  if (!isRecord(value)) refuse([], value, 'an object');
  // Before the keys, which a newer version may have added to.
  const { format = FORMAT, version = VERSION } = value;
  if (format !== FORMAT) refuse(['format'], format, `"${FORMAT}"`);
  if (typeof version === 'number' && version > VERSION) {
    const message = `the model has format version ${version}, and this kmpc reads up to version ${VERSION}: upgrade kmpc`;
    throw new KmpcError('newer-version', message, ['version']);
  }
  if (version !== VERSION) refuse(['version'], version, `${VERSION}`);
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
  if (!isRecord(spec) || typeof spec.name !== 'string') refuse(['lift'], spec, 'an object with a name');
  const { delays } = resolveOptions<{ delays: number }>(
    { delays: { type: 'integer', default: 0, min: 0, description: 'past samples' } },
    { delays: file.delays },
  );
  const names = readNames(file);
  const dim = requireEmbeddingSize(names.measurements.length, countInputs(names), delays);
  const scaling = readPair(file, 'scaling', ['centre', 'scale'], dim) ?? {
    centre: new Float64Array(dim),
    scale: new Float64Array(dim).fill(1),
  };
  const flat = scaling.scale.findIndex((scale) => scale <= 0);
  if (flat >= 0) refuse(['scaling', 'scale', flat], scaling.scale[flat], 'a positive number');

  let lift: Model['lift'];
  try {
    lift = restoreLift(spec as Spec, { names, delays, scaling }, registry);
  } catch (error) {
    if (!isKmpcError(error) || error.code !== 'unknown-lift') throw error;
    throw new KmpcError(
      error.code,
      `the model needs a plugin that is not loaded: ${error.message}`,
      error.path,
    );
  }
  const { liftedDim } = lift;
  const outputDim = names.outputs.length;
  return {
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
    trainingRange: readPair(file, 'trainingRange', ['min', 'max'], names.measurements.length),
  };
}
