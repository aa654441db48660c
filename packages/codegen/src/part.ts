import type { ControllerDesign } from '@kmpc/mpc';

type Layout = ControllerDesign['problem']['layout'];

/** An array of reals in the state struct. One of no length is left out. */
export interface Field {
  readonly name: string;
  readonly length: number;
}

/** One stage of the step, in C. */
export interface Part {
  readonly functions: string;
  readonly fields: readonly Field[];
  /** Reals in its local arrays. */
  readonly stack: number;
}

export function fields(lengths: Readonly<Record<string, number>>): Field[] {
  return Object.entries(lengths)
    .map(([name, length]) => ({ name, length }))
    .filter(({ length }) => length > 0);
}

/** Gives the C pointer to a part of θ in the state. */
export function parameterPointers(layout: Layout): (part: Exclude<keyof Layout, 'length'>) => string {
  return (part) => `s->parameters + ${layout[part].at}`;
}
