// How a signal appears in the exported C.
import type { Signal } from './table.js';

export const snakeCase = (name: string): string => name.replace(/[A-Z]/g, '_$&').toLowerCase();

/** The name of each of its `sides`. */
export const sideNames = ({ form }: Signal): string[] => (form === 'values' ? ['values'] : ['min', 'max']);

/** It is set by a function of its own. */
export const hasSetter = ({ inStruct, shape }: Signal): boolean => !inStruct && shape.width > 0;

export function setterPrototype(signal: Signal): string {
  const sides = sideNames(signal).map((side) => `const px_real *${side}`);
  return `int px_set_${snakeCase(signal.name)}(px_state *s, ${sides.join(', ')})`;
}
