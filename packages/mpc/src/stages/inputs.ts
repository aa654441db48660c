import type { CondensedProblem } from '@kmpc/condense';
import source from './inputs.c';
import type { Parameters } from './signals.js';
import type { StatefulStage } from './stage.js';

/** The inputs that were sent to the plant. Under `inputDelay` they wait in a queue, which is a part of θ. */
export interface Inputs extends StatefulStage {
  /** The inputs and disturbances that acted since the last sample. */
  readonly applied: Float64Array;
  /** The last input that was sent. Without a delay it is the one that acted. */
  readonly previous: Float64Array;
  /** Takes `previous` to have held since long before. */
  rest(): void;
  /** Takes the present disturbances to have acted. */
  noteDisturbance(): void;
  /** Ends a sample: the queue moves on, and `previous` stays until it is overwritten with this sample's input. */
  advance(): void;
}

export function createInputs(
  { initialInput }: CondensedProblem['settings'],
  { pendingInputs, signals }: Parameters,
): Inputs {
  const { length } = initialInput;
  const disturbance = signals.disturbance.sides[0].subarray(0, signals.disturbance.shape.width);
  const applied = new Float64Array(length + disturbance.length);
  const isDelayed = pendingInputs.length > 0;
  const previous = isDelayed ? pendingInputs.subarray(-length) : applied.subarray(0, length);
  const noteDisturbance = (): void => applied.set(disturbance, length);
  return {
    applied,
    previous,
    flops: 0,
    state: [applied],
    noteDisturbance,
    rest() {
      for (let i = 0; i < length; i++) applied[i] = previous[i];
      for (let at = 0; at < pendingInputs.length; at++) pendingInputs[at] = applied[at % length];
    },
    advance() {
      noteDisturbance();
      if (!isDelayed) return;
      for (let i = 0; i < length; i++) applied[i] = pendingInputs[i];
      pendingInputs.copyWithin(0, length);
    },
    emitC(c) {
      c.source(source);
      return { memory: applied.length };
    },
  };
}
