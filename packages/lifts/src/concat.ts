import {
  type CWriter,
  describeValue,
  isRecord,
  KmpcError,
  type Lift,
  type LiftContext,
  type ResolvedLift,
  type Spec,
  withinPath,
} from '@kmpc/core';
import { requireSize } from './shared.js';

interface Part {
  readonly lift: ResolvedLift;
  readonly features: Float64Array;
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

function emitPart({ lift, from, at }: Part, c: CWriter, x: string, out: string): string {
  const body = `${c.real} part[${lift.liftedDim}];
{
${lift.emitC?.(c, x, 'part').replace(/^/gm, '  ')}
}
for (int i = 0; i < ${lift.liftedDim - from}; i++) ${out}[${at} + i] = part[${from} + i];`;
  return `{\n${body.replace(/^/gm, '  ')}\n}`;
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
    parts.push({ lift, features: new Float64Array(lift.liftedDim), from, at: liftedDim });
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
  };
}
