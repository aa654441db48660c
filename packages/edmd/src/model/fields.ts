// Readers of the parts of a model file. Each refusal names the key.
import {
  describeValue,
  isKmpcError,
  isRecord,
  KmpcError,
  type Path,
  type ResolvedLift,
  readVector,
  type Scaling,
  type Spec,
  unknownName,
} from '@kmpc/core';

export function refuse(path: Path, value: unknown, expected: string): never {
  throw new KmpcError(
    'invalid-model',
    `${path.join('.') || 'the model'} is ${describeValue(value)}, expected ${expected}`,
    path,
  );
}

export function readObject(value: unknown, keys: readonly string[], path: Path): Record<string, unknown> {
  if (!isRecord(value)) refuse(path, value, `an object with ${keys.join(', ')}`);
  const stray = Object.keys(value).find((key) => !keys.includes(key));
  if (stray !== undefined)
    throw new KmpcError('invalid-model', unknownName('key', stray, keys), [...path, stray]);
  return value;
}

export function readPair<Key extends string>(
  value: unknown,
  keys: [Key, Key],
  length: number,
  path: Path,
): Record<Key, Float64Array> {
  const pair = readObject(value, keys, path);
  return Object.fromEntries(
    keys.map((key) => [key, readVector(pair[key], length, [...path, key].join('.'), [...path, key])]),
  ) as Record<Key, Float64Array>;
}

export function readScaling(value: unknown, length: number, path: Path): Scaling {
  const scaling = readPair(
    value === undefined ? { centre: 0, scale: 1 } : value,
    ['centre', 'scale'],
    length,
    path,
  );
  const flat = scaling.scale.findIndex((scale) => scale <= 0);
  if (flat >= 0) refuse([...path, 'scale', flat], scaling.scale[flat], 'a positive number');
  return scaling;
}

export function readLift(value: unknown, path: Path, create: (spec: Spec) => ResolvedLift): ResolvedLift {
  if (!isRecord(value) || typeof value.name !== 'string') refuse(path, value, 'an object with a name');
  try {
    return create(value as Spec);
  } catch (error) {
    if (!isKmpcError(error) || error.code !== 'unknown-lift') throw error;
    throw new KmpcError(
      error.code,
      `the model needs a plugin that is not loaded: ${error.message}`,
      error.path,
    );
  }
}
