import {
  describeValue,
  isList,
  isRecord,
  KmpcError,
  type Matrix,
  type Model,
  type OptionDeclarations,
  type Path,
  readMatrix,
  readVector,
  resolveOptions,
  unknownName,
  withinPath,
} from '@kmpc/core';
import { createCholeskyTest, createMatrix } from '@kmpc/linalg';
import type { MpcSettings, SoftLimit } from './settings.js';

const KEYS: readonly (keyof MpcSettings)[] = [
  'horizon',
  'inputBounds',
  'outputWeight',
  'terminalWeight',
  'inputWeight',
  'moveWeight',
  'rateLimit',
  'softLimits',
  'preview',
  'moveBlocks',
  'offsetFree',
  'safeInput',
];

const SCALARS: OptionDeclarations = {
  horizon: { type: 'integer', min: 1, max: 1000, description: 'samples' },
  preview: { type: 'boolean', default: false, description: 'a reference for each step' },
  softLimits: { type: 'list', default: [], description: 'soft output limits' },
  moveBlocks: { type: 'list', description: 'samples for each move' },
};

const SOFT_LIMIT: OptionDeclarations = {
  output: { type: 'string', description: 'its name' },
  min: { type: 'number', description: 'the lower limit' },
  max: { type: 'number', description: 'the upper limit' },
  weight: { type: 'number', default: 100, min: 1e-100, description: 'of the excess' },
};

/** Settings that were checked against a model, with every default filled in. */
export interface ResolvedSettings {
  readonly horizon: number;
  readonly inputBounds: { readonly min: Float64Array; readonly max: Float64Array };
  /** What a controller takes as the previous input until it is told: the nearest to zero. */
  readonly initialInput: Float64Array;
  readonly outputWeight: Matrix;
  readonly terminalWeight: Matrix;
  readonly inputWeight: Matrix;
  readonly moveWeight?: Matrix;
  readonly rateLimit?: Float64Array;
  /** `output` is an index, and an open side is infinite. */
  readonly softLimits: readonly Record<'output' | 'min' | 'max' | 'weight', number>[];
  readonly preview: boolean;
  /** For each step of the horizon, the move that holds then. */
  readonly moveAt: readonly number[];
  /** Zero unless offset-free. */
  readonly estimatorGain: number;
  readonly safeInput?: Float64Array;
}

function refuse(path: Path, message: string): never {
  throw new KmpcError('invalid-setting', message, path);
}

function readWeight(value: unknown, n: number, key: string): Matrix {
  const isDiagonal =
    typeof value === 'number' ||
    (isList(value) && typeof value[0] === 'number' && (Array.isArray(value) || value.length === n));
  const diagonal = isDiagonal ? readVector(value, n, key, [key]) : undefined;
  const weight = diagonal
    ? createMatrix(n, n, (i, j) => (i === j ? diagonal[i] : 0))
    : readMatrix(value, n, n, key, [key]);
  const at = (i: number, j: number): number => weight.data[i * n + j];
  const noise = 1e-12 * Math.max(...Array.from({ length: n }, (_, i) => at(i, i)), 1e-280);
  for (let i = 0; i < n; i++) {
    if (at(i, i) < 0) refuse([key], `${key} has ${at(i, i)} on its diagonal, expected at least 0`);
    for (let j = 0; j < i; j++) {
      if (Math.abs(at(i, j) - at(j, i)) > noise)
        refuse([key, i, j], `${key} is not symmetric: ${at(i, j)} faces ${at(j, i)}`);
    }
  }
  if (!diagonal && !createCholeskyTest(weight)(noise))
    refuse([key], `${key} has a negative eigenvalue, expected a positive semidefinite matrix`);
  return weight;
}

function readInputBounds(
  { inputBounds }: MpcSettings,
  names: readonly string[],
): ResolvedSettings['inputBounds'] {
  if (!isRecord(inputBounds))
    refuse(
      ['inputBounds'],
      `inputBounds is ${describeValue(inputBounds)}, expected { min, max }: the certificate needs finite bounds`,
    );
  const [min, max] = (['min', 'max'] as const).map((side) =>
    readVector(inputBounds[side], names.length, `inputBounds.${side}`, ['inputBounds', side]),
  );
  const crossed = min.findIndex((bound, i) => bound > max[i]);
  if (crossed >= 0)
    refuse(
      ['inputBounds', 'min'],
      `inputBounds.min exceeds max for "${names[crossed]}": ${min[crossed]} > ${max[crossed]}`,
    );
  return { min, max };
}

function readSoftLimit(given: SoftLimit, outputs: readonly string[]): ResolvedSettings['softLimits'][number] {
  const {
    output,
    min = -Infinity,
    max = Infinity,
    weight,
  } = resolveOptions<SoftLimit & { weight: number }>(SOFT_LIMIT, given);
  if (output === undefined && outputs.length > 1)
    refuse([], `a soft limit needs an output, such as "${outputs[0]}"`);
  const index =
    output === undefined ? 0 : outputs.findIndex((name) => name.normalize() === output.normalize());
  if (index < 0) refuse(['output'], unknownName('output', String(output), outputs));
  if (min === -Infinity && max === Infinity) refuse([], 'a soft limit needs a min, a max or both');
  if (min > max) refuse(['min'], `a soft limit's min exceeds its max: ${min} > ${max}`);
  return { output: index, min, max, weight };
}

function readMoves(horizon: number, moveBlocks: readonly number[] = new Array(horizon).fill(1)): number[] {
  const bad = moveBlocks.findIndex((length) => !Number.isInteger(length) || length < 1);
  if (bad >= 0)
    refuse(
      ['moveBlocks', bad],
      `a move block is ${describeValue(moveBlocks[bad])}, expected a whole number of samples`,
    );
  const total = moveBlocks.reduce((sum, length) => sum + length, 0);
  if (total < 1 || total > horizon)
    refuse(['moveBlocks'], `moveBlocks cover ${total} samples, expected from 1 to the horizon of ${horizon}`);
  const moves = moveBlocks.flatMap((length, move) => new Array<number>(length).fill(move));
  return Array.from({ length: horizon }, (_, k) => moves[k] ?? moveBlocks.length - 1);
}

function readEstimatorGain({ offsetFree = false }: MpcSettings): number {
  if (offsetFree === false) return 0;
  const declared: OptionDeclarations = {
    gain: { type: 'number', default: 0.1, min: 1e-6, max: 1, description: 'its speed' },
  };
  return withinPath(['offsetFree'], () =>
    resolveOptions<{ gain: number }>(declared, offsetFree === true ? {} : offsetFree),
  ).gain;
}

/** @throws {KmpcError} with the `path` of the setting at fault. */
export function resolveSettings({ names }: Model, settings: MpcSettings): ResolvedSettings {
  const stray = Object.keys(settings).find((key) => !KEYS.includes(key as keyof MpcSettings));
  if (stray !== undefined) refuse([stray], unknownName('setting', stray, KEYS));
  const { horizon, preview, softLimits, moveBlocks } = resolveOptions<Required<MpcSettings>>(SCALARS, {
    horizon: settings.horizon ?? null,
    preview: settings.preview,
    softLimits: settings.softLimits,
    moveBlocks: settings.moveBlocks,
  });
  const [inputDim, outputDim] = [names.inputs.length, names.outputs.length];
  const { outputWeight = 1, terminalWeight = outputWeight, inputWeight = 0, moveWeight = 0 } = settings;
  const inputBounds = readInputBounds(settings, names.inputs);
  const [rateLimit, safeInput] = (['rateLimit', 'safeInput'] as const).map((key) =>
    settings[key] === undefined ? undefined : readVector(settings[key], inputDim, key, [key]),
  );
  for (const [i, name] of names.inputs.entries()) {
    if (rateLimit && !(rateLimit[i] > 0))
      refuse(
        ['rateLimit'],
        `rateLimit is ${rateLimit[i]} for "${name}", expected a positive change a sample`,
      );
    const [min, max] = [inputBounds.min[i], inputBounds.max[i]];
    if (safeInput && (safeInput[i] < min || safeInput[i] > max))
      refuse(['safeInput'], `safeInput is ${safeInput[i]} for "${name}", expected from ${min} to ${max}`);
  }
  const moveMatrix = readWeight(moveWeight, inputDim, 'moveWeight');
  return {
    horizon,
    inputBounds,
    initialInput: inputBounds.min.map((min, i) => Math.min(Math.max(0, min), inputBounds.max[i])),
    outputWeight: readWeight(outputWeight, outputDim, 'outputWeight'),
    terminalWeight: readWeight(terminalWeight, outputDim, 'terminalWeight'),
    inputWeight: readWeight(inputWeight, inputDim, 'inputWeight'),
    moveWeight: moveMatrix.data.some((entry) => entry !== 0) ? moveMatrix : undefined,
    rateLimit,
    softLimits: softLimits.map((limit, i) =>
      withinPath(['softLimits', i], () => readSoftLimit(limit, names.outputs)),
    ),
    preview,
    moveAt: readMoves(horizon, moveBlocks),
    estimatorGain: readEstimatorGain(settings),
    safeInput,
  };
}
