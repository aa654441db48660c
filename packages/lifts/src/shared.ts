import { type CWriter, KmpcError, type LiftContext, type LiftJacobian, MAX_LIFTED_DIM } from '@kmpc/core';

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
  /** The lift's Jacobian, from that of the features after x with respect to s. */
  chain(rest: StandardisedJacobian): LiftJacobian;
}

/** As a `LiftJacobian`, but given s, and adding to an `out` that begins at zero. */
interface StandardisedJacobian {
  readonly flops: number;
  add(s: Float64Array, lifted: Float64Array, weights: Float64Array, out: Float64Array): void;
  emitC(writer: CWriter, lifted: string, weights: string, out: string): string;
}

export function createStandardiser({ dim, scaling: { centre, scale } }: LiftContext): Standardiser {
  const gain = scale.map((deviation) => 1 / deviation);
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
for (long i = 0; i < ${dim}; i++) {
  ${out}[i] = ${x}[i];
  s[i] = (${x}[i] - ${c.table('centre', centre)}[i]) * ${c.table('gain', gain)}[i];
}`,
    chain: (rest) => ({
      flops: 4 * dim + rest.flops,
      apply(x, lifted, weights, out) {
        for (let i = 0; i < dim; i++) {
          out[i] = 0;
          s[i] = (x[i] - centre[i]) * gain[i];
        }
        rest.add(s, lifted, weights, out);
        for (let i = 0; i < dim; i++) out[i] = weights[i] + out[i] * gain[i];
      },
      emitC: (c, x, lifted, weights, out) => `${c.real} s[${dim}];
for (long i = 0; i < ${dim}; i++) {
  ${out}[i] = ${c.literal(0)};
  s[i] = (${x}[i] - ${c.table('centre', centre)}[i]) * ${c.table('gain', gain)}[i];
}
${rest.emitC(c, lifted, weights, out)}
for (long i = 0; i < ${dim}; i++) ${out}[i] = ${weights}[i] + ${out}[i] * ${c.table('gain', gain)}[i];`,
    }),
  };
}
