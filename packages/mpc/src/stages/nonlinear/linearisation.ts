import type { CondensedProblem } from '@kmpc/condense';
import { createNonlinearMap, type Model, type NonlinearMap, type NonlinearPredictor } from '@kmpc/core';
import { emitFunction, emitLift } from '../estimator/history.js';
import type { Stage } from '../stage.js';
import source from './linearisation.c';

/** Where an entry of z = (x, w[k]) comes from. The channels are the measurements, the inputs and the disturbances. */
export interface Source {
  readonly lag: number;
  readonly channel: number;
}

/**
 * One step of the predictor, linearised about a point. The point is kept inside the training range, beyond
 * which a fitted lift can do anything; the linear terms extrapolate from there.
 */
export interface Linearisation extends Stage {
  /** For each entry of z. */
  readonly sources: readonly Source[];
  /** The entries of z that count. `point` and `value` hold those alone. */
  readonly taps: Int32Array;
  /** Of the last call: a row for each measurement, and a column for each tap. */
  readonly jacobian: Float64Array;
  readonly measurements: number;
  /** Clips `point`, and writes f(point) + J·(value − point). It overwrites `value`. */
  apply(point: Float64Array, value: Float64Array, out: Float64Array): void;
}

function sourcesOf({ names, delays, B }: Model): Source[] {
  const measurements = names.measurements.length;
  const lags = Array.from({ length: delays }, (_, i) => i + 1);
  const run =
    (first: number, length: number) =>
    (lag: number): Source[] =>
      Array.from({ length }, (_, i) => ({ lag, channel: first + i }));
  return [
    ...[0, ...lags].flatMap(run(0, measurements)),
    ...[...lags, 0].flatMap(run(measurements, B.columns)),
  ];
}

/** @param wrap - Puts something between the predictor and its use, such as rounding. */
export function createLinearisation(
  model: Model,
  predictor: NonlinearPredictor,
  { inputBounds }: CondensedProblem['settings'],
  wrap = (map: NonlinearMap): NonlinearMap => map,
): Linearisation {
  const taps = Int32Array.from(predictor.taps);
  const map = wrap(createNonlinearMap({ ...predictor, taps: [...taps.keys()] }));
  const sources = sourcesOf(model);
  const [count, measurements] = [taps.length, predictor.offset.length];
  const range = model.trainingRange ?? predictor.range;
  const [low, high] = (['min', 'max'] as const).map((side) => {
    const ends = [...range[side], ...inputBounds[side]];
    return Float64Array.from(
      taps,
      (tap) => ends[sources[tap].channel] ?? (side === 'min' ? -Infinity : Infinity),
    );
  });
  const jacobian = new Float64Array(measurements * count);
  return {
    sources,
    taps,
    jacobian,
    measurements,
    flops: map.lineariseFlops + count + 2 * jacobian.length + measurements,
    apply(point, value, out) {
      for (let j = 0; j < count; j++) {
        point[j] = Math.min(Math.max(point[j], low[j]), high[j]);
        value[j] -= point[j];
      }
      map.linearise(point, out, jacobian);
      for (let i = 0; i < measurements; i++) {
        let change = 0;
        for (let j = 0; j < count; j++) change += jacobian[i * count + j] * value[j];
        out[i] += change;
      }
    },
    emitC(c) {
      const byLift = emitLift(c, predictor.lift);
      const body = map.emitC(c, 'px_lift', 'x', 'out', 'jacobian');
      const byMap = emitFunction(c, 'px_linearise', ['out', 'jacobian'], body);
      c.sizes({ TAPS: count });
      c.tables({ tap_min: low, tap_max: high });
      c.source(source);
      return { stack: byLift + byMap + 2 * count + jacobian.length + measurements };
    },
  };
}
