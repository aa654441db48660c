import {
  createRandom,
  type Dataset,
  isKmpcError,
  KmpcError,
  messageOf,
  type ResolvedPlant,
  type Segment,
  standardNormal,
} from '@kmpc/core';

/** A long trajectory streams in pieces of this many samples. */
const SEGMENT_LENGTH = 1024;

export interface Trajectories {
  readonly seed: number;
  readonly steps: number;
  /** The number of the first, and one past the last. Each number has a random stream of its own. */
  readonly from: number;
  readonly to: number;
  /** The standard deviation of each output's sensor. */
  readonly noise?: Float64Array;
}

/** Reports an exception from a plant's own code as a failed run. */
export function guardPlant<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw isKmpcError(error)
      ? error
      : new KmpcError('run-failed', `a plugin threw an error: ${messageOf(error)}`);
  }
}

function* simulate(
  plant: ResolvedPlant,
  { seed, steps, noise }: Trajectories,
  trajectory: number,
): Generator<Segment> {
  const random = createRandom(seed, trajectory);
  // A stream of its own, so that noise changes neither the starts nor the inputs. Stream −1 is the simulation's.
  const sensor = createRandom(seed, -2 - trajectory);
  const min = Float64Array.of(...plant.inputBounds.min, ...plant.disturbanceBounds.min);
  const max = Float64Array.of(...plant.inputBounds.max, ...plant.disturbanceBounds.max);
  const [state, next] = [new Float64Array(plant.stateDim), new Float64Array(plant.stateDim)];
  const input = new Float64Array(min.length);
  const output = new Float64Array(plant.outputDim);
  guardPlant(() => plant.initialState(random, state));
  for (let first = 0; first <= steps; first += SEGMENT_LENGTH) {
    const length = Math.min(SEGMENT_LENGTH, steps + 1 - first);
    const inputs = new Float64Array(length * input.length);
    const outputs = new Float64Array(length * output.length);
    guardPlant(() => {
      for (let k = 0; k < length; k++) {
        plant.output(state, output);
        for (let i = 0; noise && i < noise.length; i++) output[i] += noise[i] * standardNormal(sensor);
        outputs.set(output, k * output.length);
        for (let i = 0; i < input.length; i++) input[i] = min[i] + (max[i] - min[i]) * random();
        inputs.set(input, k * input.length);
        plant.step(state, input, next);
        state.set(next);
      }
    });
    for (let at = 0; at < outputs.length; at++) {
      if (Number.isFinite(outputs[at])) continue;
      const place = `step ${first + Math.floor(at / output.length)} of trajectory ${trajectory + 1}`;
      const name = plant.names.outputs[at % output.length];
      throw new KmpcError(
        'run-failed',
        `the plant's output "${name}" is not finite at ${place} under random inputs: try fit: { auto: true }, fewer data.steps or narrower inputBounds`,
        ['plant'],
      );
    }
    yield { startsEpisode: first === 0, length, inputs, outputs };
  }
}

/** Runs of a plant from random starts under random inputs, simulated as they are read. */
export function simulateDataset(
  plant: ResolvedPlant,
  runs: Trajectories,
): Omit<Dataset, 'segments'> & { segments(): Iterable<Segment> } {
  return {
    names: plant.names,
    sampleTime: plant.sampleTime,
    *segments() {
      for (let trajectory = runs.from; trajectory < runs.to; trajectory++)
        yield* simulate(plant, runs, trajectory);
    },
  };
}
