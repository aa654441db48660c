import {
  describeValue,
  isRecord,
  type Matrix,
  type Model,
  readBound,
  readVector,
  withinPath,
} from '@kmpc/core';
import { refuse, refuseStrayKeys } from './refuse.js';
import { type Observer, readAngles, readMaxMissing, readObserver } from './sensors.js';
import type { MpcSettings } from './settings.js';
import { type ResolvedLimit, readSoftLimit } from './soft-limits.js';
import { readSection, SETTINGS } from './table.js';
import { readWeight } from './weight.js';

/** Settings that were checked against a model, with every default filled in. */
export interface ResolvedSettings {
  readonly horizon: number;
  readonly inputBounds: { readonly min: Float64Array; readonly max: Float64Array };
  /** What a controller takes as the previous input until it is told: the nearest to zero. */
  readonly initialInput: Float64Array;
  readonly outputWeight: Matrix;
  /** Unused with `riccati`. */
  readonly terminalWeight: Matrix;
  readonly riccati?: boolean;
  readonly inputWeight: Matrix;
  readonly moveWeight?: Matrix;
  readonly rateLimit?: Float64Array;
  readonly softLimits: readonly ResolvedLimit[];
  readonly preview: boolean;
  readonly disturbancePreview?: boolean;
  readonly observer?: Observer;
  /** For each step of the horizon, the move that holds then. */
  readonly moveAt: readonly number[];
  /** Zero unless offset-free. */
  readonly estimatorGain: number;
  readonly safeInput?: Float64Array;
  /** Absent when a sample has one solve. */
  readonly sqpIterations?: number;
  /** Absent when an input acts at once. */
  readonly inputDelay?: number;
  readonly limitPreview?: boolean;
  /** A count for each measurement. Absent when none may be missing. */
  readonly maxMissing?: readonly number[];
  /** Indices of the outputs. Absent when there are none. */
  readonly angles?: readonly number[];
}

function readInputBounds(
  { inputBounds }: MpcSettings,
  names: readonly string[],
): ResolvedSettings['inputBounds'] {
  if (!isRecord(inputBounds))
    refuse(
      ['inputBounds'],
      `inputBounds is ${describeValue(inputBounds)}, expected { min, max }: the certificate needs finite bounds, or infinite ones where the best plan is unique`,
    );
  const [min, max] = (['min', 'max'] as const).map((side) =>
    readBound(inputBounds[side], names.length, side === 'min' ? -1 : 1, `inputBounds.${side}`, [
      'inputBounds',
      side,
    ]),
  );
  const crossed = min.findIndex((bound, i) => bound > max[i]);
  if (crossed >= 0)
    refuse(
      ['inputBounds', 'min'],
      `inputBounds.min exceeds max for "${names[crossed]}": ${min[crossed]} > ${max[crossed]}`,
    );
  return { min, max };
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
  return withinPath(['offsetFree'], () =>
    readSection<{ gain: number }>(SETTINGS.offsetFree.keys, offsetFree === true ? {} : offsetFree),
  ).gain;
}

/** @throws {KmpcError} with the `path` of the setting at fault. */
export function resolveSettings(model: Model, settings: MpcSettings): ResolvedSettings {
  const { names } = model;
  refuseStrayKeys('setting', settings, SETTINGS);
  const {
    horizon,
    preview,
    disturbancePreview,
    limitPreview,
    softLimits,
    moveBlocks,
    sqpIterations,
    inputDelay,
  } = readSection<Required<MpcSettings>>(SETTINGS, settings);
  const [inputDim, outputDim] = [names.inputs.length, names.outputs.length];
  const { outputWeight = 1, terminalWeight = outputWeight, inputWeight = 0, moveWeight = 0 } = settings;
  const riccati = terminalWeight === 'riccati';
  if (typeof terminalWeight === 'string' && !riccati)
    refuse(
      ['terminalWeight'],
      `terminalWeight is ${describeValue(terminalWeight)}, expected a weight or riccati`,
    );
  if (disturbancePreview && names.disturbances.length === 0)
    refuse(['disturbancePreview'], 'the model has no measured disturbance to preview');
  if (limitPreview && softLimits.length === 0) refuse(['limitPreview'], 'there are no softLimits to preview');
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
  const observer = readObserver(settings, model);
  const moveMatrix = readWeight(moveWeight, inputDim, 'moveWeight');
  return {
    horizon,
    inputBounds,
    initialInput: inputBounds.min.map((min, i) => Math.min(Math.max(0, min), inputBounds.max[i])),
    outputWeight: readWeight(outputWeight, outputDim, 'outputWeight'),
    terminalWeight: readWeight(riccati ? outputWeight : terminalWeight, outputDim, 'terminalWeight'),
    riccati,
    inputWeight: readWeight(inputWeight, inputDim, 'inputWeight'),
    moveWeight: moveMatrix.data.some((entry) => entry !== 0) ? moveMatrix : undefined,
    rateLimit,
    softLimits: softLimits.flatMap((limit, i) =>
      withinPath(['softLimits', i], () => readSoftLimit(limit, names)),
    ),
    preview,
    disturbancePreview,
    observer,
    moveAt: readMoves(horizon, moveBlocks),
    estimatorGain: readEstimatorGain(settings),
    safeInput,
    ...(model.nonlinear && sqpIterations > 1 && { sqpIterations }),
    ...(inputDelay > 0 && { inputDelay }),
    ...(limitPreview && { limitPreview }),
    ...readMaxMissing(settings, model, observer),
    ...readAngles(settings, model, observer),
  };
}
