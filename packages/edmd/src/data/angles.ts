// Outputs that are angles, in radians. To a model, a wrap from π to −π must be no jump.
import { type Dataset, describeValue, KmpcError, unknownName } from '@kmpc/core';
import { type Excerpt, signalOf } from './excerpt.js';

const TURN = 2 * Math.PI;

/** An angle that wraps spans a turn within this share, and moves by less than this share of one in a sample. */
const NEAR_TURN = 0.1;
const MOST_MOVE = 0.25;

function readAngles(angles: unknown, outputs: readonly string[]): number[] {
  if (!Array.isArray(angles) || !angles.every((name) => typeof name === 'string'))
    throw new KmpcError(
      'invalid-option',
      `angles is ${describeValue(angles)}, expected a list of outputs' names`,
      ['angles'],
    );
  const stray = angles.findIndex((name) => !outputs.includes(name));
  if (stray >= 0)
    throw new KmpcError('invalid-option', `angles: ${unknownName('output', angles[stray], outputs)}`, [
      'angles',
      stray,
    ]);
  return [...outputs.keys()].filter((i) => angles.includes(outputs[i]));
}

/**
 * The same data, with whole turns added to the outputs named in `angles`, so that none moves by more than
 * half a turn from one sample to the next. Each episode keeps its first value. It streams.
 * @throws {KmpcError} `invalid-option` for a name that is no output's.
 */
export function unwrapAngles(dataset: Dataset, angles: readonly string[] = []): Dataset {
  const { names, sampleTime } = dataset;
  const columns = readAngles(angles, names.outputs);
  if (columns.length === 0) return dataset;
  const outputDim = names.outputs.length;
  return {
    names,
    sampleTime,
    async *segments() {
      const last = new Float64Array(outputDim).fill(Number.NaN);
      for await (const segment of dataset.segments()) {
        if (segment.startsEpisode) last.fill(Number.NaN);
        const outputs = segment.outputs.slice(0, segment.length * outputDim);
        for (const i of columns) {
          for (let at = i; at < outputs.length; at += outputDim) {
            if (!Number.isNaN(last[i])) outputs[at] += TURN * Math.round((last[i] - outputs[at]) / TURN);
            last[i] = outputs[at];
          }
        }
        yield { ...segment, outputs };
      }
    },
  };
}

/** About each output that jumps by a turn, and otherwise moves through its range in small steps. */
export function wrapWarnings(excerpt: Excerpt): string[] {
  return excerpt.names.outputs.flatMap((name, i) => {
    if (excerpt.largestChanges[i] < (1 - MOST_MOVE) * TURN) return [];
    const turns = signalOf(excerpt, i).map((value) => value / TURN);
    const [min, max] = [Math.min, Math.max].map((extreme) => turns.reduce((a, b) => extreme(a, b)));
    const changes = excerpt.episodes.flatMap(({ from, length }) =>
      Array.from(turns.subarray(from + 1, from + length), (value, k) => Math.abs(value - turns[from + k])),
    );
    const wraps =
      Math.abs(max - min - 1) < NEAR_TURN &&
      turns.some((value) => Math.abs(value - (min + max) / 2) < NEAR_TURN) &&
      changes.some((size) => size > MOST_MOVE) &&
      changes.every((size) => size < MOST_MOVE || size > 1 - MOST_MOVE);
    return wraps
      ? `"${name}" jumps by about 2π, as an angle does when it wraps: if it is one, name it in --angles`
      : [];
  });
}
