// Readings that jump away and straight back, as when a sensor drops out: found, named and left out.
import type { Dataset, Segment } from '@kmpc/core';
import { unwrapAngles } from '../data/angles.js';
import { sliceOf } from '../data/embedding.js';
import { type Excerpt, type Span, takeExcerpt } from '../data/excerpt.js';
import { createExpectation, describeSignals, MEMORY } from './spike-rules.js';
import { createTransients, type Jump, PATIENCE } from './transients.js';

/** In samples. A sensor that is stuck at one value far from the others may stay there longer. */
const LONGEST = 5;
const LONGEST_STUCK = 1000;
/** More warnings than this would hide the others. */
const MOST_NAMED = 10;
/** A reading so many ranges from the median is far from all others. */
const FAR_RANGES = 3;
/** A jump of so many times the one that is being followed is a new one, as a spike during a ring-down is. */
const DWARFS = 8;
/** A reading is back within this share of its jump. At an episode's start the median stands in for the value before, so it must come nearer. */
const BACK = { usually: 0.25, atStart: 0.1 };
/** A jump is explained if a model misses it by less than this share of its size. */
const EXPLAINED = { usually: 0.5, whenFar: 0.2 };

/** `from` counts all the dataset's samples. */
interface Spike extends Jump {
  readonly value: number;
  readonly place: string;
}

/** A jump that has not come back yet. */
interface Excursion extends Omit<Spike, 'length'> {
  readonly before: number;
  readonly isFar: boolean;
}

async function findSpikes(dataset: Dataset, excerpt: Excerpt): Promise<Spike[]> {
  const { width, largestChanges } = excerpt;
  const usual = describeSignals(excerpt);
  if (usual.every(({ jump }, signal) => largestChanges[signal] <= jump)) return [];
  const outputDim = dataset.names.outputs.length;
  const expectedChange = createExpectation(excerpt, usual);
  const depth = MEMORY + 2;
  const recent = new Float64Array(depth * width);
  const open = usual.map((): Excursion | undefined => undefined);
  const spikes: Spike[] = [];
  /** Pulses of inputs, which are spikes unless an output answers them. */
  let pulses: Spike[] = [];
  /** Short jumps of outputs, which are spikes unless what follows shows a transient. */
  let suspects: Spike[] = [];
  const transients = createTransients(outputDim);
  let [now, start, lastResponse] = [0, 0, -1];
  const history = (signal: number, lag: number): number =>
    recent[(Math.max(start, now - lag) % depth) * width + signal];

  function close({ from, signal, value, size, place }: Excursion): void {
    const length = now - from;
    (signal >= outputDim ? pulses : length > LONGEST ? spikes : suspects).push({
      from,
      length,
      signal,
      value,
      size,
      place,
    });
  }

  function judge(until: number): void {
    for (const suspect of suspects.filter((one) => transients.dueAt(one) <= until)) {
      if (transients.explains(suspect, { from: start, length: now - start }))
        lastResponse = Math.max(lastResponse, suspect.from);
      else spikes.push(suspect);
    }
    suspects = suspects.filter((one) => transients.dueAt(one) > until);
  }

  function settle(until: number): void {
    spikes.push(...pulses.filter(({ from }) => from <= until && lastResponse < from));
    pulses = pulses.filter(({ from }) => from > until);
  }

  function endEpisode(): void {
    for (const excursion of open) if (excursion?.isFar && excursion.from > start) close(excursion);
    open.fill(undefined);
    judge(Infinity);
    settle(Infinity);
    start = now;
  }

  function follow(excursion: Excursion, value: number, last: number): void {
    const { signal, before, from, isFar } = excursion;
    const size = Math.abs(last - before);
    const isBack =
      Math.abs(value - before) < (from > start ? BACK.usually : BACK.atStart) * size &&
      size > usual[signal].jump;
    if (isBack) close(excursion);
    const isStuck = isFar && value === excursion.value;
    if (isBack || now - from >= (isStuck ? LONGEST_STUCK : LONGEST)) open[signal] = undefined;
  }

  function watch(signal: number, { origin }: Segment, k: number): void {
    const { median, range, jump, response } = usual[signal];
    const value = history(signal, 0);
    const before = now > start ? history(signal, 1) : median;
    const size = Math.abs(value - before);
    if (signal < outputDim) transients.record(now, signal, size, size > jump);
    // The first row has no change, but an input far from its median is a pulse there too.
    else if (size > (now > start ? response : jump)) transients.excite(now, size > jump);
    const excursion = open[signal];
    if (excursion && size <= DWARFS * excursion.size) {
      follow(excursion, value, before);
      return;
    }
    if (excursion) close(excursion);
    open[signal] = undefined;
    if (size > jump) {
      const isFar = Math.abs(value - median) > FAR_RANGES * range;
      const missed = signal < outputDim ? Math.abs(value - before - expectedChange(signal, history)) : size;
      if (now > start ? !(missed < (isFar ? EXPLAINED.whenFar : EXPLAINED.usually) * size) : isFar) {
        const place = origin ? `${origin.file}, row ${origin.rows[k]}` : `sample ${now}`;
        open[signal] = { from: now, signal, value, size, before, isFar, place };
        return;
      }
    }
    if (signal < outputDim && now > start && size > response) lastResponse = now;
  }

  for await (const segment of dataset.segments()) {
    if (segment.startsEpisode) endEpisode();
    const { inputs, outputs, length } = segment;
    for (let k = 0; k < length; k++, now++) {
      if (suspects.length > 0) judge(now);
      const at = (now % depth) * width;
      for (let i = 0; i < outputDim; i++) recent[at + i] = outputs[k * outputDim + i];
      for (let i = outputDim; i < width; i++)
        recent[at + i] = inputs[k * (width - outputDim) + i - outputDim];
      for (let signal = 0; signal < width; signal++) watch(signal, segment, k);
      if (pulses.length > 0 && pulses[0].from <= now - PATIENCE) settle(now - PATIENCE);
    }
  }
  endEpisode();
  return spikes.sort((a, b) => a.from - b.from);
}

/** The dataset without some samples, in ascending order. An episode begins after each gap. */
function without(dataset: Dataset, gaps: readonly Span[]): Dataset {
  const { names, sampleTime } = dataset;
  async function* segments(): AsyncIterable<Segment> {
    let [first, next, resumeAt] = [0, 0, -1];
    for await (const segment of dataset.segments()) {
      const { length } = segment;
      for (let from = Math.max(0, resumeAt - first); from < length; from = Math.max(from, resumeAt - first)) {
        const to = Math.min(length, (gaps[next]?.from ?? Infinity) - first);
        if (to > from) {
          const slice = sliceOf(names, segment, from, to);
          yield first + from === resumeAt ? { ...slice, startsEpisode: true } : slice;
        }
        if (to === length) break;
        resumeAt = Math.max(resumeAt, gaps[next].from + gaps[next++].length);
      }
      first += length;
    }
  }
  return { names, sampleTime, segments };
}

/** As {@link removeSpikes}, given the dataset's excerpt. */
export async function screenSpikes(
  dataset: Dataset,
  excerpt: Excerpt,
): Promise<{ dataset: Dataset; warnings: string[] }> {
  const spikes = await findSpikes(dataset, excerpt);
  const { outputs, inputs, disturbances } = dataset.names;
  const names = [...outputs, ...inputs, ...disturbances];
  const warnings = spikes.slice(0, MOST_NAMED).map(({ place, signal, value, length }) => {
    const rows = length > 1 ? `${length} rows from there are` : 'the row is';
    return `${place}: "${names[signal]}" has a spike of ${value}, so ${rows} left out`;
  });
  if (spikes.length > MOST_NAMED)
    warnings.push(
      `${spikes.length - MOST_NAMED} more spikes are left out: give --keep-spikes if they are real`,
    );
  return { dataset: spikes.length > 0 ? without(dataset, spikes) : dataset, warnings };
}

/**
 * Leaves out readings that jump far away and straight back with no cause in the inputs, and names their rows.
 * The outputs named in `angles` are unwrapped first.
 */
export async function removeSpikes(
  dataset: Dataset,
  options?: { readonly angles?: readonly string[] },
): Promise<{ dataset: Dataset; warnings: string[] }> {
  const unwrapped = unwrapAngles(dataset, options?.angles);
  return screenSpikes(unwrapped, await takeExcerpt(unwrapped, 0));
}
