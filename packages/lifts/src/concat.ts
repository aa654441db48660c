import {
  type CWriter,
  describeValue,
  isRecord,
  KmpcError,
  type Lift,
  type LiftContext,
  type LiftJacobian,
  type LiftParameters,
  type ResolvedLift,
  type Spec,
  withinPath,
} from '@kmpc/core';
import { requireSize } from './shared.js';

interface Part {
  readonly lift: ResolvedLift;
  readonly features: Float64Array;
  /** The weights on those. */
  readonly share: Float64Array;
  /** The first feature kept, and where it goes. */
  readonly from: number;
  readonly at: number;
}

function createPart(entry: unknown, context: LiftContext): ResolvedLift {
  const spec = typeof entry === 'string' ? { name: entry } : entry;
  if (isRecord(spec) && spec.name !== 'concat') return context.createLift(spec as Spec);
  throw new KmpcError(
    'invalid-option',
    `the entry is ${describeValue(entry)}, expected a lift other than concat`,
  );
}

function braced(statements: string): string {
  return `{\n${statements.replace(/^/gm, '  ')}\n}`;
}

function emitPart({ lift, from, at }: Part, c: CWriter, x: string, out: string): string {
  return braced(`${c.real} part[${lift.liftedDim}];
${braced(lift.emitC?.(c, x, 'part') as string)}
for (long i = 0; i < ${lift.liftedDim - from}; i++) ${out}[${at} + i] = part[${from} + i];`);
}

/** Gives a part its own features and weights, with no weight on a repeated state. */
function select(
  { features, share, from, at }: Part,
  x: Float64Array,
  lifted: Float64Array,
  weights: Float64Array,
): void {
  for (let i = 0; i < from; i++) features[i] = x[i];
  for (let i = from; i < features.length; i++) {
    features[i] = lifted[at + i - from];
    share[i] = weights[at + i - from];
  }
}

function sumJacobians(parts: readonly Part[], dim: number): LiftJacobian | undefined {
  const jacobians = parts.flatMap(({ lift }) => lift.jacobian ?? []);
  if (jacobians.length < parts.length) return undefined;
  const term = new Float64Array(dim);
  const emitC: LiftJacobian['emitC'] = (c, x, lifted, weights, out) => {
    const terms = parts.map(({ lift: { liftedDim }, from, at }, p) => {
      const repeated = `for (long i = 0; i < ${from}; i++) part[i] = ${x}[i], share[i] = ${c.literal(0)};\n`;
      return braced(`${c.real} part[${liftedDim}], share[${liftedDim}], term[${dim}];
${from > 0 ? repeated : ''}for (long i = 0; i < ${liftedDim - from}; i++) part[${from} + i] = ${lifted}[${at} + i], share[${from} + i] = ${weights}[${at} + i];
(void)part;
${braced(jacobians[p].emitC?.(c, x, 'part', 'share', 'term') as string)}
for (long i = 0; i < ${dim}; i++) ${out}[i] ${p > 0 ? '+=' : '='} term[i];`);
    });
    return terms.join('\n');
  };
  return {
    flops: jacobians.reduce((sum, { flops }) => sum + flops + dim, -dim),
    apply(x, lifted, weights, out) {
      for (let p = 0; p < parts.length; p++) {
        const { features, share } = parts[p];
        select(parts[p], x, lifted, weights);
        jacobians[p].apply(x, features, share, p > 0 ? term : out);
        if (p > 0) for (let i = 0; i < dim; i++) out[i] += term[i];
      }
    },
    emitC: jacobians.every((jacobian) => jacobian.emitC) ? emitC : undefined,
  };
}

/** The parameters of each part in turn. */
function joinParameters(parts: readonly Part[]): LiftParameters | undefined {
  const own = parts.map(({ lift }) => lift.parameters?.values.slice() ?? new Float64Array(0));
  const values = Float64Array.from(own.flatMap((part) => [...part]));
  if (values.length === 0) return undefined;
  const starts = own.map((_, p) => own.slice(0, p).reduce((sum, { length }) => sum + length, 0));
  return {
    values,
    gradient(x, lifted, weights, out) {
      for (let p = 0; p < parts.length; p++) {
        const { lift, features, share } = parts[p];
        if (!lift.parameters) continue;
        select(parts[p], x, lifted, weights);
        lift.parameters.gradient(x, features, share, own[p]);
        out.set(own[p], starts[p]);
      }
    },
    toOptions: (all) => ({
      lifts: parts.map(({ lift }, p) => ({
        ...lift.spec,
        ...lift.parameters?.toOptions(all.subarray(starts[p], starts[p] + own[p].length)),
      })),
    }),
  };
}

/** The features of each lift in turn, with the state only once. */
export function createConcat({ lifts = [] }: { lifts?: readonly unknown[] }, context: LiftContext): Lift {
  if (lifts.length === 0)
    throw new KmpcError('invalid-option', 'lifts is empty, expected a list of lifts', ['lifts']);
  const parts: Part[] = [];
  let liftedDim = 0;
  for (const [i, entry] of lifts.entries()) {
    const lift = withinPath(['lifts', i], () => createPart(entry, context));
    const from = lift.containsState && parts.some((part) => part.lift.containsState) ? context.dim : 0;
    const [features, share] = [0, 1].map(() => new Float64Array(lift.liftedDim));
    parts.push({ lift, features, share, from, at: liftedDim });
    liftedDim += lift.liftedDim - from;
    requireSize('the concatenated lift', liftedDim);
  }
  return {
    liftedDim,
    flops: parts.reduce((sum, { lift }) => sum + lift.flops, 0),
    containsState: parts[0].lift.containsState,
    names: parts.flatMap(({ lift, from }) => lift.names.slice(from)),
    resolvedOptions: { lifts: parts.map(({ lift }) => lift.spec) },
    apply(x, out) {
      for (let p = 0; p < parts.length; p++) {
        const { lift, features, from, at } = parts[p];
        lift.apply(x, features);
        for (let i = from; i < features.length; i++) out[at + i - from] = features[i];
      }
    },
    emitC: parts.every(({ lift }) => lift.emitC)
      ? (c, x, out) => parts.map((part) => emitPart(part, c, x, out)).join('\n')
      : undefined,
    jacobian: sumJacobians(parts, context.dim),
    parameters: joinParameters(parts),
  };
}
