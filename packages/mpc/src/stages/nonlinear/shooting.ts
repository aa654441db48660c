// Multiple shooting: each step is linearised at the last plan's own states, and the defects between the steps
// stay in the prediction. Single shooting, which simulates the plan's inputs afresh, would lose an unstable plant.
import type { CondensedProblem } from '@kmpc/condense';
import type { Model } from '@kmpc/core';
import type { Parameters } from '../signals.js';
import type { Stage } from '../stage.js';
import { createDamping } from './damping.js';
import type { Linearisation } from './linearisation.js';
import source from './shooting.c';

/** The outputs at steps 1 to N, as free + forced·moves. */
export interface Shooting extends Stage {
  /** A row for each output at each step. Step k fills the first `widths[k]` entries. */
  readonly forced: Float64Array;
  readonly widths: Int32Array;
  /** The free outputs after `linearise`, and those of the plan after `keep`. */
  readonly outputs: Float64Array;
  /** The inputs of the last linearisation point, at the first step of each move. */
  readonly pointMoves: Float64Array;
  /** Uses the linearisation point up, so that one which leads to a fault is not tried again. */
  linearise(): void;
  /** Moves the linearisation point to this plan, or with damping towards it. */
  keep(solution: Float64Array): void;
  /** Adds to the outputs of the linearisation point, as when an angle is moved by whole turns. */
  shift(change: Float64Array): void;
  /** A sample has passed. */
  age(): void;
  /** Without a plan, the plant is taken to stay where it is, under the previous input. */
  forget(): void;
}

export function createShooting(
  { names, delays, B }: Model,
  settings: CondensedProblem['settings'],
  { fromFirstMove: { history, disturbance }, previousInput, meanOutput }: Parameters,
  linearisation: Linearisation,
): Shooting {
  const { horizon, moveAt, sqpIterations = 1 } = settings;
  const { sources, taps, jacobian, measurements } = linearisation;
  const [inputs, disturbances] = [names.inputs.length, names.disturbances.length];
  const disturbanceStride = disturbance.length > disturbances ? disturbances : 0;
  const widths = Int32Array.from(moveAt, (move) => (move + 1) * inputs);
  const n = widths[horizon - 1];
  // Two timelines, with a row of every channel for each sample from −delays on: the linearisation point,
  // and the response to no input.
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
  const [forced, outputs, pointMoves] = [horizon * measurements * n, horizon * measurements, n].map(
    (length) => new Float64Array(length),
  );
  const firstInput = now + measurements;
  // With one iteration, a shorter step would leave the linearisation more than a sample behind.
  const damping = sqpIterations > 1 ? createDamping(settings) : undefined;
  /** The plan's samples that still lie ahead. */
  let remaining = 0;

  /** Puts the history and the disturbances into both timelines, and makes a linearisation point if there is none. */
  function placeSignals(): void {
    for (let i = 0; i < history.length; i++) planned[placeOf[i]] = free[placeOf[i]] = history[i];
    if (remaining === 0) damping?.reset();
    // Backwards, so that each move is left with the inputs of its first step.
    for (let k = horizon - 1; k >= 0; k--) {
      let at = firstInput + k * channels;
      for (let i = 0; i < inputs; i++, at++) {
        if (remaining === 0) planned[at] = previousInput[i];
        pointMoves[widths[k] - inputs + i] = planned[at];
      }
      for (let i = 0; i < disturbances; i++, at++)
        planned[at] = free[at] = disturbance[k * disturbanceStride + i];
      if (remaining === 0) for (let i = 0; i < measurements; i++) planned[at + i] = history[i];
    }
  }

  function movePoint(solution: Float64Array): void {
    let untaken = 0;
    if (damping) {
      for (let k = 0; k < horizon; k++) {
        for (let i = 0; i < inputs; i++)
          damping.step[k * inputs + i] =
            solution[widths[k] - inputs + i] - planned[firstInput + k * channels + i];
      }
      damping.update();
      untaken = 1 - damping.state.stepLength;
    }
    for (let k = 0; k < horizon; k++) {
      for (let i = 0, at = firstInput + k * channels; i < inputs; i++, at++) {
        const target = solution[widths[k] - inputs + i];
        planned[at] = target + untaken * (planned[at] - target);
      }
      for (let i = 0, at = now + (k + 1) * channels; i < measurements; i++, at++) {
        const target = outputs[k * measurements + i];
        planned[at] = target + untaken * (planned[at] - target);
      }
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

  let flops = horizon * 3 * (inputs + measurements) + (damping ? damping.flops + horizon * inputs + 1 : 0);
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
    pointMoves,
    flops,
    linearise() {
      placeSignals();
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
      for (let k = 0, row = 0; k < horizon; k++) {
        for (let i = 0; i < measurements; i++, row++) {
          let sum = outputs[row];
          for (let c = 0; c < widths[k]; c++) sum += forced[row * n + c] * solution[c];
          outputs[row] = sum;
        }
      }
      movePoint(solution);
      remaining = horizon;
    },
    shift(change) {
      for (let k = 1; k <= horizon; k++)
        for (let i = 0; i < measurements; i++) planned[now + k * channels + i] += change[i];
    },
    age() {
      planned.copyWithin(firstInput, firstInput + channels, firstInput + horizon * channels);
      damping?.shift();
      if (remaining > 0) remaining--;
    },
    forget() {
      remaining = 0;
    },
    emitC(c) {
      const code = linearisation.emitC(c);
      const { memory = 0 } = damping?.emitC(c) ?? {};
      c.sizes({ CHANNELS: channels, NOW: now, PREVIEW_STRIDE: disturbanceStride, DAMPED: !!damping });
      c.tables({
        step_width: widths,
        history_place: placeOf.slice(0, history.length),
        tap_place: tapPlace,
        tap_lag: tapLag,
        tap_channel: tapChannel,
      });
      c.source(source);
      return { ...code, memory: memory + 2 * planned.length + forced.length + outputs.length + n + 1 };
    },
  };
}
