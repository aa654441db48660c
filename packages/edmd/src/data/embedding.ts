import { createDelayLine, type Segment, type SignalNames } from '@kmpc/core';

/** One sample, in arrays that are reused. */
export interface Sample {
  /** The lift's argument. Its history is complete once `index` reaches the number of delays. */
  readonly state: Float64Array;
  readonly output: Float64Array;
  /** The inputs and disturbances that led here from the sample before. */
  readonly previousInput: Float64Array;
  /** The count of earlier samples in this episode. */
  index: number;
}

export function countInputs({ inputs, disturbances }: SignalNames): number {
  return inputs.length + disturbances.length;
}

/** The name of each entry of the lift's argument. */
export function embeddedNames(measurements: readonly string[], names: SignalNames, delays: number): string[] {
  const delayed = (signals: readonly string[]): string[] =>
    Array.from({ length: delays }, (_, k) => signals.map((name) => `${name}[-${k + 1}]`)).flat();
  return [...measurements, ...delayed(measurements), ...delayed([...names.inputs, ...names.disturbances])];
}

/** The name of each entry of z = (x, w[k]). */
export function argumentNames(names: SignalNames, delays: number): string[] {
  return [...embeddedNames(names.outputs, names, delays), ...names.inputs, ...names.disturbances];
}

/** What each entry of z = (x, w[k]) holds: a signal, counted through the outputs and then w, and its age. */
export function argumentSources(names: SignalNames, delays: number): { signal: number; lag: number }[] {
  const [outputDim, inputDim] = [names.outputs.length, countInputs(names)];
  const block = (first: number, count: number, lag: number): { signal: number; lag: number }[] =>
    Array.from({ length: count }, (_, i) => ({ signal: first + i, lag }));
  const lags = Array.from({ length: delays + 1 }, (_, lag) => lag);
  return [
    ...lags.flatMap((lag) => block(0, outputDim, lag)),
    ...[...lags.slice(1), 0].flatMap((lag) => block(outputDim, inputDim, lag)),
  ];
}

/** Returns a function that walks through each segment it is given, carrying history within an episode. */
export function createWalker(
  names: SignalNames,
  delays: number,
  visit: (sample: Sample) => void,
): (segment: Segment) => void {
  const outputDim = names.outputs.length;
  const inputDim = countInputs(names);
  const line = createDelayLine(outputDim, inputDim, delays);
  const output = new Float64Array(outputDim);
  const previousInput = new Float64Array(inputDim);
  const sample: Sample = { state: line.state, output, previousInput, index: 0 };
  return ({ startsEpisode, length, inputs, outputs }) => {
    if (startsEpisode) sample.index = 0;
    for (let k = 0; k < length; k++, sample.index++) {
      for (let i = 0; i < outputDim; i++) output[i] = outputs[k * outputDim + i];
      line.push(output, previousInput);
      visit(sample);
      for (let i = 0; i < inputDim; i++) previousInput[i] = inputs[k * inputDim + i];
    }
  };
}

/** Samples `from` up to `to`, without a copy. */
export function sliceOf(
  names: SignalNames,
  { startsEpisode, inputs, outputs }: Segment,
  from: number,
  to: number,
): Segment {
  const [inputDim, outputDim] = [countInputs(names), names.outputs.length];
  return {
    startsEpisode: startsEpisode && from === 0,
    length: to - from,
    inputs: inputs.subarray(from * inputDim, to * inputDim),
    outputs: outputs.subarray(from * outputDim, to * outputDim),
  };
}
