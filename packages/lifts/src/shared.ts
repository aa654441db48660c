import { type CWriter, KmpcError, type LiftContext, MAX_LIFTED_DIM } from '@kmpc/core';

/** Refuses a lift before anything of its size is allocated. */
export function requireSize(description: string, liftedDim: number): void {
  if (liftedDim <= MAX_LIFTED_DIM) return;
  const size = liftedDim < 1e15 ? liftedDim.toLocaleString('en-US') : liftedDim.toExponential(1);
  throw new KmpcError('too-large', `${description} has ${size} features, expected at most ${MAX_LIFTED_DIM}`);
}

/** The opening of a lift that keeps x as its first features and builds the rest on s = (x − centre)/scale. */
export interface Standardiser {
  readonly flops: number;
  /** Copies x to `out`, and returns s in an array that is reused. */
  apply(x: Float64Array, out: Float64Array): Float64Array;
  /** The same in C, where s is a local array. */
  emitC(writer: CWriter, x: string, out: string): string;
}

export function createStandardiser({ dim, scaling: { centre, scale } }: LiftContext): Standardiser {
  const gain = scale.map((spread) => 1 / spread);
  const s = new Float64Array(dim);
  return {
    flops: 2 * dim,
    apply(x, out) {
      for (let i = 0; i < dim; i++) {
        out[i] = x[i];
        s[i] = (x[i] - centre[i]) * gain[i];
      }
      return s;
    },
    emitC: (c, x, out) => `${c.real} s[${dim}];
for (int i = 0; i < ${dim}; i++) {
  ${out}[i] = ${x}[i];
  s[i] = (${x}[i] - ${c.table('centre', centre)}[i]) * ${c.table('gain', gain)}[i];
}`,
  };
}
