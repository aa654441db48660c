// Multiple shooting: each step is linearised at the last plan's own states, and the defects between the steps
// stay in the prediction. Single shooting, which simulates the plan's inputs afresh, would lose an unstable plant.
import type { CondensedProblem } from '@kmpc/condense';
import type { Model } from '@kmpc/core';
import type { Parameters } from '../signals.js';
import type { Stage } from '../stage.js';
import type { Linearisation } from './linearisation.js';
import source from './shooting.c';

/** The outputs at steps 1 to N, as free + forced·moves. */
export interface Shooting extends Stage {
  /** A row for each output at each step. Step k fills the first `widths[k]` entries. */
  readonly forced: Float64Array;
  readonly widths: Int32Array;
  /** The free outputs after `linearise`, and those of the plan after `keep`. */
  readonly outputs: Float64Array;
  /** Uses the plan up, so that one which leads to a fault is not tried again. */
  linearise(): void;
  keep(solution: Float64Array): void;
  /** A sample has passed. */
  age(): void;
  /** Without a plan, the plant is taken to stay where it is, under the previous input. */
  forget(): void;
}

export function createShooting(
  { names, delays, B }: Model,
  { horizon, moveAt }: CondensedProblem['settings'],
  { lifted, previousInput, disturbance, meanOutput }: Parameters,
  linearisation: Linearisation,
): Shooting {
  const { sources, taps, jacobian, measurements } = linearisation;
  const [inputs, disturbances] = [names.inputs.length, names.disturbances.length];
  const disturbanceStride = disturbance.length > disturbances ? disturbances : 0;
  const widths = Int32Array.from(moveAt, (move) => (move + 1) * inputs);
  const n = widths[horizon - 1];
  // Two timelines, with a row of every channel for each sample from −delays on: the plan, and the response to no input.
  const channels = measurements + B.columns;
  const now = delays * channels;
  const [planned, free] = [0, 1].map(() => new Float64Array(now + (horizon + 1) * channels));
  const placeOf = Int32Array.from(sources, ({ lag, channel }) => now - lag * channels + channel);
  const [tapPlace, tapLag, tapChannel] = [
    taps.map((tap) => placeOf[tap]),
    taps.map((tap) => sources[tap].lag),
    taps.map((tap) => sources[tap].channel),
  ];
  const [point, value, next] = [taps.length, taps.length, measurements].map(
    (length) => new Float64Array(length),
  );
  const [forced, outputs, moves] = [horizon * measurements * n, horizon * measurements, n].map(
    (length) => new Float64Array(length),
  );
  /** The plan's samples that still lie ahead. */
  let remaining = 0;

  function layOutPlan(): void {
    for (let i = 0; i < lifted.length; i++) planned[placeOf[i]] = free[placeOf[i]] = lifted[i];
    for (let k = 0; k < horizon; k++) {
      const from = k + 1 < remaining ? k + horizon - remaining : horizon - 1;
      let at = now + k * channels + measurements;
      for (let i = 0; i < inputs; i++)
        planned[at++] = remaining > 0 ? moves[widths[from] - inputs + i] : previousInput[i];
      for (let i = 0; i < disturbances; i++, at++)
        planned[at] = free[at] = disturbance[k * disturbanceStride + i];
      for (let i = 0; i < measurements; i++)
        planned[at++] = remaining > 0 ? outputs[from * measurements + i] : lifted[i];
    }
  }

  /** The chain rule, for output i of step k + 1. */
  function propagate(k: number, i: number): void {
    const row = (k * measurements + i) * n;
    for (let c = 0; c < widths[k]; c++) forced[row + c] = 0;
    for (let j = 0; j < taps.length; j++) {
      const derivative = jacobian[i * taps.length + j];
      const time = k - tapLag[j];
      const input = tapChannel[j] - measurements;
      if (input < 0 && time > 0) {
        const earlier = ((time - 1) * measurements + tapChannel[j]) * n;
        for (let c = 0; c < widths[time - 1]; c++) forced[row + c] += derivative * forced[earlier + c];
      } else if (input >= 0 && input < inputs && time >= 0)
        forced[row + widths[time] - inputs + input] += derivative;
    }
  }

  let flops = 0;
  for (let k = 0; k < horizon; k++) {
    const chained = tapChannel.reduce(
      (sum, channel, j) => sum + (channel < measurements ? 2 * (widths[k - tapLag[j] - 1] ?? 0) : 1),
      0,
    );
    flops += linearisation.flops + meanOutput.length + measurements * (chained + 2 * widths[k]);
  }
  return {
    forced,
    widths,
    outputs,
    flops,
    linearise() {
      layOutPlan();
      remaining = 0;
      for (let k = 0; k < horizon; k++) {
        for (let j = 0; j < taps.length; j++) {
          point[j] = planned[k * channels + tapPlace[j]];
          value[j] = free[k * channels + tapPlace[j]];
        }
        linearisation.apply(point, value, next);
        for (let i = 0; i < meanOutput.length; i++) next[i] += meanOutput[i];
        for (let i = 0; i < measurements; i++) {
          outputs[k * measurements + i] = free[now + (k + 1) * channels + i] = next[i];
          propagate(k, i);
        }
      }
    },
    keep(solution) {
      moves.set(solution);
      remaining = horizon;
      for (let k = 0, row = 0; k < horizon; k++) {
        for (let i = 0; i < measurements; i++, row++) {
          let sum = outputs[row];
          for (let c = 0; c < widths[k]; c++) sum += forced[row * n + c] * solution[c];
          outputs[row] = sum;
        }
      }
    },
    age() {
      if (remaining > 0) remaining--;
    },
    forget() {
      remaining = 0;
    },
    emitC(c) {
      const code = linearisation.emitC(c);
      c.sizes({ CHANNELS: channels, NOW: now, PREVIEW_STRIDE: disturbanceStride });
      c.tables({
        step_width: widths,
        history_place: placeOf.slice(0, lifted.length),
        tap_place: tapPlace,
        tap_lag: tapLag,
        tap_channel: tapChannel,
      });
      c.source(source);
      return { ...code, memory: 2 * planned.length + forced.length + outputs.length + n + 1 };
    },
  };
}
