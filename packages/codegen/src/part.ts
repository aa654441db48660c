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
