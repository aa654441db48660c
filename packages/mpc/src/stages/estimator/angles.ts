// Outputs that wrap. Each measured angle is unwrapped, and each reference is moved by whole turns to lie nearest to it.
import type { CondensedProblem } from '@kmpc/condense';
import { type Readout, readoutOf } from '@kmpc/condense/internal';
import { type Model, measuresOutputs } from '@kmpc/core';
import type { Stage } from '../stage.js';
import source from './angles.c';

const TURN = 2 * Math.PI;

/** A count of turns must fit in C's `long`. An angle that is further than this from the last one is a fault. */
const MOST_TURNS = 1e9;

/** Without a training range, an angle is moved back to zero after this many turns, so that a float still resolves 1e-5. */
const TURNS_KEPT = 16;

export interface Angles extends Stage {
  /** What `unwrap` asks to be added to each measurement of the past: whole turns, or as a rule zero. */
  readonly shift: Float64Array;
  /** Changes the measurement and the references. The first angle is taken nearest its reference. False is a fault. */
  unwrap(measurement: Float64Array, isFirst: boolean): boolean;
  commit(): void;
}

/** A fitted model holds only over the angles that it was fitted on, so an angle that leaves them is moved back by whole turns. */
function windowOf(model: Model, output: number): { centre: number; radius: number } {
  const range = measuresOutputs(model) ? model.trainingRange : undefined;
  if (!range) return { centre: 0, radius: TURNS_KEPT * TURN };
  const [min, max] = [range.min[output], range.max[output]];
  return { centre: (min + max) / 2, radius: Math.max((max - min) / 2, Math.PI) };
}

export function createAngles(
  model: Model,
  { angles = [], observer }: CondensedProblem['settings'],
  reference: Float64Array,
  measurements: number,
): Angles {
  const readouts = angles.map((output) => readoutOf(output, model, observer) as Readout);
  const windows = angles.map((output) => windowOf(model, output));
  const [outputs, channels] = [angles, readouts.map(({ measurement }) => measurement)].map((each) =>
    Int32Array.from(each),
  );
  const [scales, offsets] = (['scale', 'offset'] as const).map((key) =>
    Float64Array.from(readouts, (each) => each[key]),
  );
  const [centres, radii] = (['centre', 'radius'] as const).map((key) =>
    Float64Array.from(windows, (each) => each[key]),
  );
  const outputDim = model.names.outputs.length;
  const [last, present, back] = [0, 0, 0].map(() => new Float64Array(angles.length));
  const shift = new Float64Array(measurements);
  // An argument or a result that is a number could be boxed, so `roundToTurns` works in place.
  const [distance, turns] = [new Float64Array(1), new Int32Array(1)];

  /** Rounds `distance` to whole turns. False if they are too many. */
  function roundToTurns(): boolean {
    const exact = Math.min(Math.max(distance[0] / TURN, -MOST_TURNS), MOST_TURNS);
    turns[0] = exact + (exact < 0 ? -0.5 : 0.5);
    distance[0] = TURN * turns[0];
    return Math.abs(exact) < MOST_TURNS;
  }

  return {
    shift,
    flops: angles.length * (20 + (5 * reference.length) / outputDim),
    unwrap(measurement, isFirst) {
      let good = true;
      for (let a = 0; a < outputs.length; a++) {
        const read = scales[a] * measurement[channels[a]] + offsets[a];
        distance[0] = (isFirst ? reference[outputs[a]] : last[a]) - read;
        good = roundToTurns() && good;
        const added = distance[0];
        const toCentre = centres[a] - (read + added);
        distance[0] = Math.abs(toCentre) > radii[a] ? toCentre : 0;
        roundToTurns();
        back[a] = distance[0];
        const change = added + back[a];
        present[a] = read + change;
        measurement[channels[a]] += change / scales[a];
        shift[channels[a]] = back[a] / scales[a];
      }
      if (!good) return false;
      for (let a = 0; a < outputs.length; a++) {
        last[a] += back[a];
        for (let at = outputs[a]; at < reference.length; at += outputDim) {
          distance[0] = (at < outputDim ? present[a] : reference[at - outputDim]) - reference[at];
          roundToTurns();
          reference[at] += distance[0];
        }
      }
      return true;
    },
    commit: () => last.set(present),
    emitC(c) {
      c.constants({ TURN, MOST_TURNS });
      c.tables({
        angle_output: outputs,
        angle_channel: channels,
        angle_scale: scales,
        angle_offset: offsets,
        angle_centre: centres,
        angle_radius: radii,
      });
      c.source(source);
      return { memory: 2 * angles.length + measurements, stack: angles.length };
    },
  };
}
