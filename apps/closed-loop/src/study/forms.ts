// The forms that a study's values take.
import { unknownName } from '@kmpc/core';
import * as z from 'zod';

export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? unknownName('key', issue.keys[0], Object.keys(shape)) : undefined,
  });
}

export const numbers = z.array(z.number());
export const vector = z.union([z.number(), numbers], 'a number or a list of numbers');
/** JSON has no infinity, so a bound of this size stands for it. */
const INFINITE_BOUND = 1e20;
const toFinite = (value: unknown): unknown =>
  Array.isArray(value)
    ? value.map(toFinite)
    : value === Infinity || value === -Infinity
      ? Math.sign(value) * INFINITE_BOUND
      : value;
export const bound = z.preprocess(toFinite, vector);
export const weight = z.union([z.number(), numbers, z.array(numbers)], 'a number, a diagonal or a matrix');
export const seed = z.int().min(0).optional().describe('One seed gives one result. Default 1.');
