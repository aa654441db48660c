import type { Design } from '@kmpc/closed-loop';
import type { createLoop } from '@kmpc/closed-loop/internal';
import type { Timing } from './protocol.js';

/** A batch lasts this many ticks, so that the clock errs by a few percent, but stalls the loop only briefly. */
const BATCH_TICKS = 50;
const BATCH_MILLISECONDS = { least: 5, most: 50 };
/** Enough of the latest samples for a batch to meet both easy and hard steps. */
const KEPT_SAMPLES = 100;
/** The least of so many readings is one tick, unless the thread was interrupted in every one. */
const TICK_READINGS = 5;

type Step = NonNullable<ReturnType<ReturnType<typeof createLoop>['step']>>;

export interface Stopwatch {
  record(measurement: Float64Array, reference: Float64Array, step: Step): void;
  /** Times a batch. At least one step must have been recorded. */
  read(): Omit<Timing, 'pace'>;
}

/** Browsers round their clock on purpose, by 5 µs to over 1 ms. In milliseconds. */
function measureTick(): number {
  const gaps = Array.from({ length: TICK_READINGS }, () => {
    const start = performance.now();
    let now = start;
    while (now === start) now = performance.now();
    return now - start;
  });
  return Math.min(...gaps);
}

/**
 * One step can be shorter than a tick of the clock, so the latest samples are replayed in a batch.
 * @param replica - Of the same design as the controller in the loop, whose memory a replay would spoil.
 */
export function createStopwatch(replica: Design['controller']): Stopwatch {
  const tick = measureTick();
  const enough = Math.min(Math.max(BATCH_TICKS * tick, BATCH_MILLISECONDS.least), BATCH_MILLISECONDS.most);
  const recent: { measurement: Float64Array; reference: Float64Array }[] = [];
  const counts = { steps: 0, slowest: 0, deadlineMisses: 0, faults: 0, iterations: 0, errorBound: 0 };

  function timeBatch(): Timing['batch'] {
    const start = performance.now();
    // The clock is read only when the batch has doubled, as a reading can cost as much as a small step.
    for (let steps = 0, goal = 1; ; goal *= 2) {
      for (; steps < goal; steps++) {
        const sample = recent[steps % recent.length];
        replica.step(sample.measurement, sample);
      }
      const elapsed = performance.now() - start;
      if (elapsed >= enough) return { steps, seconds: elapsed / 1e3 };
    }
  }

  return {
    record(measurement, reference, { result, microseconds }) {
      if (recent.push({ measurement, reference }) > KEPT_SAMPLES) recent.shift();
      const seconds = microseconds / 1e6;
      counts.steps++;
      counts.slowest = Math.max(counts.slowest, seconds);
      counts.iterations = Math.max(counts.iterations, result.iterations);
      if (seconds > replica.design.model.sampleTime) counts.deadlineMisses++;
      if (result.status !== 'solved') counts.faults++;
      else counts.errorBound = Math.max(counts.errorBound, result.errorBound ?? Infinity);
    },
    read: () => ({ ...counts, tick: tick / 1e3, batch: timeBatch() }),
  };
}
