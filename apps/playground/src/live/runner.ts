import type { Design } from '@kmpc/closed-loop';
import { createLoop } from '@kmpc/closed-loop/internal';
import { createRandom } from '@kmpc/core';
import type { Preset } from './plants.js';
import type { LiveEvent, Sample } from './protocol.js';
import { createStopwatch, type Stopwatch } from './stopwatch.js';

/** Milliseconds: between bursts of steps, the longest burst, and between reports of the timing. */
const [REST, BURST, REPORT] = [10, 40, 1000];
/** A loop that falls further behind, in milliseconds, lets the plant slow down and does not race to catch up. */
const MOST_LAG = 200;

interface Runner {
  /** Hands the plant to `controller`. Its `replica` is only timed. */
  use(controller: Design['controller'], replica: Design['controller']): void;
  steer(levels: readonly number[], running: boolean): void;
  kick(): void;
}

/** Steps the closed loop in time with the wall clock. */
export function createRunner(
  { plant, model }: Required<Pick<Design, 'plant' | 'model'>>,
  simulation: Parameters<typeof createLoop>[1],
  { handles, slowdown = 1 }: Preset,
  send: (event: LiveEvent) => void,
): Runner {
  const input = new Float64Array(plant.inputDim);
  const loop = createLoop({ plant, model }, simulation, input);
  const signals = { reference: new Float64Array(plant.outputDim) };
  const period = 1e3 * model.sampleTime * slowdown;
  const random = createRandom(1);
  let active: { controller: Design['controller']; stopwatch: Stopwatch } | undefined;
  let running = false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let due = 0;
  let lap = { start: 0, steps: 0 };

  function burst(): void {
    if (!active) return;
    const start = performance.now();
    const samples: Sample[] = [];
    due = Math.max(due, start - MOST_LAG);
    for (; due <= start && performance.now() < start + BURST; due += period) {
      const step = loop.step(active.controller, signals);
      if (!step) {
        send({ type: 'failed', message: 'the plant diverged under these settings' });
        return;
      }
      input.set(step.result.input);
      const sample = {
        inputs: input.slice(),
        outputs: loop.output.slice(),
        references: signals.reference.slice(),
      };
      active.stopwatch.record(loop.measurement.slice(), sample.references, step);
      samples.push(sample);
    }
    if (samples.length > 0) send({ type: 'samples', samples });
    lap.steps += samples.length;
    const now = performance.now();
    if (now >= lap.start + REPORT && lap.steps > 0) {
      const pace = (lap.steps * period) / (now - lap.start);
      send({ type: 'timing', timing: { ...active.stopwatch.read(), pace } });
      lap = { start: now, steps: 0 };
    }
    timer = setTimeout(burst, due < now ? 0 : REST);
  }

  function restart(): void {
    clearTimeout(timer);
    due = performance.now();
    lap = { start: due, steps: 0 };
    if (running) timer = setTimeout(burst);
  }

  return {
    use(controller, replica) {
      controller.setPreviousInput(input);
      active = { controller, stopwatch: createStopwatch(replica) };
      restart();
    },
    steer(levels, wanted) {
      if (plant.grid) signals.reference.fill(levels[0]);
      for (const [i, { output }] of handles.entries()) signals.reference[output] = levels[i];
      if (wanted === running) return;
      running = wanted;
      restart();
    },
    kick: () => plant.initialState(random, loop.state),
  };
}
