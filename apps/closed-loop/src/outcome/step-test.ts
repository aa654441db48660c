// Step tests of the plant against the model, from states that the run went through. A loop that is stuck is predicted
// well by any model that says that it cannot move, so the prediction error alone does not clear the model.
import type { ResolvedPlant } from '@kmpc/core';
import { alignAngles } from '../simulation/angles.js';
import { inputBoundAt } from '../simulation/limits.js';
import { createModelResponse, modelInputAt } from '../simulation/prediction.js';
import { mean, rms } from '../simulation/series.js';
import { type Evidence, inputRanges, type Span } from './evidence.js';

/** The share of its range by which an input is stepped: small enough to stay near the run. */
const STEP_SIZE = 0.02;

/** The states that are tested in a span. It is odd, so that they have a median. */
const TESTED_STATES = 5;

/** In its dead time, a plant's response is under this share of its largest. */
const NO_RESPONSE = 1e-9;

/** A model lacks a dead time if its response in it is this share of the plant's first. */
const EARLY_RESPONSE = 0.25;

/** A step gains little if, extrapolated over the input's whole range, it would remove less than this share of the error. */
const LITTLE_GAIN = 0.25;

export interface StepTest {
  /**
   * The model's error in what the steps do to the cost, as a share of their real effect; the median over the states.
   * The cost picks out the outputs that are off their references or beyond their limits.
   */
  readonly error: number;
  /** The samples by which the plant responds later than the model, for every input at the first state. */
  readonly delay: number;
  /** For each input: at the last state, a step away from its nearer bound gains the plant little or nothing. */
  readonly needsBound: readonly boolean[];
}

function respondAsPlant(
  plant: ResolvedPlant,
  start: Float64Array,
  inputs: readonly Float64Array[],
): Float64Array[] {
  const [state, next] = [start.slice(), start.slice()];
  return inputs.map((input) => {
    const output = new Float64Array(plant.outputDim);
    plant.step(state, input, next);
    state.set(next);
    plant.output(state, output);
    return output;
  });
}

function extraDeadTime(ofPlant: readonly number[], ofModel: readonly number[]): number {
  const first = ofPlant.findIndex((size) => size > NO_RESPONSE * Math.max(...ofPlant));
  const early = ofModel.findIndex((size) => size > EARLY_RESPONSE * ofPlant[first]);
  return early < 0 ? 0 : Math.max(0, first - early);
}

/** Undefined without a plant, or without a solved step. */
export function stepTest(evidence: Evidence, { from, to }: Span): StepTest | undefined {
  const { design, trajectory, settings, distance, stageCost } = evidence;
  const { plant } = design;
  const { plans = [] } = trajectory;
  const within = plans.filter(
    ({ step }, i) => step < Math.min(to, trajectory.outputs.rows - 1) && !(plans[i + 1]?.step <= from),
  );
  if (!plant || within.length === 0) return undefined;
  const respondAsModel = createModelResponse(design, trajectory);
  const ranges = inputRanges(evidence);
  const zero = new Float64Array(plant.outputDim);
  const sizeOf = (change: Float64Array): number => distance(change, zero);

  const tests = Array.from({ length: TESTED_STATES }, (_, n) => {
    const { step, state } = within[Math.round((n * (within.length - 1)) / (TESTED_STATES - 1))];
    const held = modelInputAt(trajectory, step);
    const respond = (input: Float64Array): Float64Array[][] => {
      const inputs = new Array<Float64Array>(settings.horizon).fill(input);
      return [respondAsPlant(plant, state as Float64Array, inputs), respondAsModel(step, inputs)];
    };
    const base = respond(held);
    // The root of the cost is a distance, and so changes in proportion to a response.
    const rootCost = (output: Float64Array): number => Math.sqrt(stageCost.output(step + 1, output));
    const effectOf = (changes: Float64Array[]): number[] =>
      base[0].map((output, k) => rootCost(output.map((y, o) => y + changes[k][o])) - rootCost(output));
    return Array.from(ranges, (range, i) => {
      const [min, max] = (['min', 'max'] as const).map((side) =>
        inputBoundAt(settings, trajectory, side, step, i),
      );
      const direction = held[i] - min < max - held[i] ? 1 : -1;
      const stepped = respond(held.with(i, held[i] + direction * STEP_SIZE * range));
      const [ofPlant, ofModel] = stepped.map((outputs, j) =>
        outputs.map((y, k) =>
          alignAngles(y, base[j][k], settings.angles).map((value, o) => value - base[j][k][o]),
        ),
      );
      const [real, modelled] = [ofPlant, ofModel].map(effectOf);
      return {
        size: rms(real),
        error: rms(real.map((effect, k) => effect - modelled[k])),
        delay: extraDeadTime(ofPlant.map(sizeOf), ofModel.map(sizeOf)),
        needsBound: -mean(real) / STEP_SIZE < LITTLE_GAIN * mean(base[0].map(rootCost)),
      };
    });
  });
  const errors = Float64Array.from(
    tests,
    (inputs) => rms(inputs.map(({ error }) => error)) / rms(inputs.map(({ size }) => size)),
  );
  const acting = tests[0].filter(({ size }) => size > 0);
  return {
    error: errors.sort()[(TESTED_STATES - 1) / 2],
    delay: acting.length > 0 ? Math.min(...acting.map(({ delay }) => delay)) : 0,
    needsBound: tests[TESTED_STATES - 1].map(({ needsBound }) => needsBound),
  };
}
