import type { CertifyOptions } from '@kmpc/certify';
import { type Model, readVector } from '@kmpc/core';
import type { Study } from './schema.js';
import type { Schedule } from './simulation-schema.js';

/** The certificate analyses a loop at each level, so of a longer list this many are taken, evenly. */
const MOST_LEVELS = 12;

/** The distinct levels of a reference: those of a list, or a cosine's middle and extremes. None for a file. */
function levelsOf(schedule: Schedule, dim: number): Float64Array[] {
  const read = (value: unknown): Float64Array => readVector(value, dim, 'reference');
  let levels: Float64Array[] = [];
  try {
    if (typeof schedule === 'number') levels = [read(schedule)];
    else if (Array.isArray(schedule))
      levels =
        typeof schedule[0] === 'object'
          ? (schedule as { value: unknown }[]).map(({ value }) => read(value))
          : [read(schedule)];
    else if ('cosine' in schedule) {
      const [middle, amplitude] = [read(schedule.cosine.offset ?? 0), read(schedule.cosine.amplitude)];
      levels = [-1, 0, 1].map((sign) => middle.map((level, i) => level + sign * amplitude[i]));
    }
  } catch {
    // A reference of the wrong length is the simulation's to refuse. A certificate does without it.
  }
  const distinct = [...new Map(levels.map((level) => [String(level), level])).values()];
  const count = Math.min(distinct.length, MOST_LEVELS);
  return Array.from({ length: count }, (_, k) => distinct[Math.floor((k * distinct.length) / count)]);
}

/** What the certificate needs to know of a study, beside its controller. */
export function certifyOptions({ certificate, simulation }: Study, { names }: Model): CertifyOptions {
  return {
    gflops: certificate?.gflops,
    references: simulation && levelsOf(simulation.reference ?? 0, names.outputs.length),
    inputTargets: simulation?.inputReference !== undefined,
  };
}
