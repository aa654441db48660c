// NARX models predict the next measurement from the delay line: m[k+1] = weights·lift(z[taps]) + offset.
// The nonlinear predictor is one. With the identity for a lift it is a linear ARX model.
import {
  createRandom,
  type Model,
  type NonlinearPredictor,
  type Options,
  type Registry,
  type ResolvedLift,
  type SignalNames,
  type Spec,
  withinPath,
} from '@kmpc/core';
import { createMatrix } from '@kmpc/linalg';
import { argumentNames, argumentSources, countInputs } from '../data/embedding.js';
import { type Excerpt, longestOf } from '../data/excerpt.js';
import { createSurvey, requireEmbeddingSize, requireEpisode, restoreLift } from '../model/structure.js';

export const IDENTITY: Spec = { name: 'identity' };

/** Which past samples a NARX model reads. */
export interface Layout {
  /** The length of the delay line, dead time included. */
  readonly delays: number;
  /** The past samples of each signal that are read. */
  readonly order: number;
  readonly taps: readonly number[];
  /** Of each tap. */
  readonly sources: readonly { readonly signal: number; readonly lag: number }[];
  readonly names: readonly string[];
}

/** All of a NARX model but its coefficients. */
export interface NarxStructure extends Layout, Pick<NonlinearPredictor, 'lift' | 'scaling'> {
  /** The same lift, with some of its options replaced. */
  rebuildLift(options: Options): ResolvedLift;
}

export interface Coefficients extends Pick<NonlinearPredictor, 'weights' | 'offset'> {
  /** With the parameters that were learned. */
  readonly lift?: ResolvedLift;
}

/** The last `order` + 1 samples of each output, and as many of each input from before its dead time. */
export function createLayout(names: SignalNames, order: number, deadTimes: readonly number[]): Layout {
  const outputDim = names.outputs.length;
  const delays = order + Math.max(0, ...deadTimes);
  requireEmbeddingSize(outputDim, countInputs(names), delays);
  const [sources, everyName] = [argumentSources(names, delays), argumentNames(names, delays)];
  const taps = [...sources.keys()].filter((tap) => {
    const age = sources[tap].lag - (deadTimes[sources[tap].signal - outputDim] ?? 0);
    return age >= 0 && age <= order;
  });
  return {
    delays,
    order,
    taps,
    sources: taps.map((tap) => sources[tap]),
    names: taps.map((tap) => everyName[tap]),
  };
}

/** Where each tap lies in an excerpt's values, from the start of the present row. */
export function tapOffsets({ sources }: Layout, width: number): Int32Array {
  return Int32Array.from(sources, ({ signal, lag }) => signal - lag * width);
}

/** Surveys an excerpt once, and returns a function that builds lifts on what it found. */
export function surveyLayout(
  excerpt: Excerpt,
  layout: Layout,
  registry: Registry,
): (spec: Spec) => NarxStructure {
  const { values, width, episodes } = excerpt;
  requireEpisode(longestOf(episodes), layout.delays);
  const survey = createSurvey(layout.names, createRandom(0));
  const offsets = tapOffsets(layout, width);
  const argument = new Float64Array(offsets.length);
  for (const { from, length } of episodes) {
    for (let row = from + layout.delays; row < from + length - 1; row++) {
      for (let j = 0; j < offsets.length; j++) argument[j] = values[row * width + offsets[j]];
      survey.add(argument);
    }
  }
  const context = survey.context();
  const create = (spec: Spec): ResolvedLift => withinPath(['lift'], () => registry.createLift(spec, context));
  return (spec) => {
    const lift = create(spec);
    const rebuildLift = (options: Options): ResolvedLift => create({ ...lift.spec, ...options });
    return { ...layout, scaling: context.scaling, lift, rebuildLift };
  };
}

/** The same ARX model, on a lift whose features begin with its argument. */
export function padCoefficients({ weights, offset }: Coefficients, liftedDim: number): Coefficients {
  const entry = (i: number, j: number): number =>
    j < weights.columns ? weights.data[i * weights.columns + j] : 0;
  return { weights: createMatrix(weights.rows, liftedDim, entry), offset };
}

/** An ARX model in state space. The state is the delay line, less what no later step reads. */
export function toLinearModel(
  { names: signals, sampleTime }: Pick<Excerpt, 'names' | 'sampleTime'>,
  { delays, sources, scaling: ofTaps }: NarxStructure,
  { weights, offset }: Coefficients,
  registry: Registry,
): Model {
  const names = { ...signals, measurements: signals.outputs };
  const [outputDim, inputDim] = [names.outputs.length, countInputs(names)];
  const line = argumentSources(names, delays).slice(0, -inputDim);
  const firstTap = line.map(({ signal }) => sources.findIndex((source) => source.signal === signal));
  const scaling = {
    centre: Float64Array.from(firstTap, (tap) => ofTaps.centre[tap]),
    scale: Float64Array.from(firstTap, (tap) => ofTaps.scale[tap]),
  };
  const keep = [...line.keys()].filter((entry) =>
    sources.some(({ signal, lag }) => signal === line[entry].signal && lag >= line[entry].lag),
  );
  const size = keep.length;
  const [A, B] = [createMatrix(size, size), createMatrix(size, inputDim)];
  const columns = new Map(keep.map((entry, j) => [`${line[entry].signal} ${line[entry].lag}`, j]));
  const set = (row: number, signal: number, lag: number, value: number): void => {
    const column = columns.get(`${signal} ${lag}`);
    if (column === undefined) B.data[row * inputDim + signal - outputDim] = value;
    else A.data[row * size + column] = value;
  };
  for (const [row, entry] of keep.entries()) {
    if (row >= outputDim) set(row, line[entry].signal, line[entry].lag - 1, 1);
    else
      for (const [j, tap] of sources.entries())
        set(row, tap.signal, tap.lag, weights.data[row * sources.length + j]);
  }
  const stateOffset = new Float64Array(size);
  stateOffset.set(offset);
  return {
    sampleTime,
    names,
    delays,
    lift: restoreLift(
      size < line.length ? { ...IDENTITY, keep } : IDENTITY,
      { names, delays, scaling },
      registry,
    ),
    scaling,
    A,
    B,
    C: createMatrix(outputDim, size, (i, j) => (i === j ? 1 : 0)),
    stateOffset,
    outputOffset: new Float64Array(outputDim),
  };
}

/** The training range, widened by half on each side. */
export function clippingRange({ min, max }: NonlinearPredictor['range']): NonlinearPredictor['range'] {
  return {
    min: min.map((low, i) => low - (max[i] - low) / 2),
    max: max.map((high, i) => high + (high - min[i]) / 2),
  };
}

export function unclipped(outputDim: number): NonlinearPredictor['range'] {
  return {
    min: new Float64Array(outputDim).fill(-Infinity),
    max: new Float64Array(outputDim).fill(Infinity),
  };
}
