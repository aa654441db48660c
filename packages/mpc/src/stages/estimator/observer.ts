import type { CondensedProblem } from '@kmpc/condense';
import { covarianceFactors, sensedBy } from '@kmpc/condense/internal';
import type { Model } from '@kmpc/core';
import { addBlock, createMatrix } from '@kmpc/linalg';
import { emitMatrix } from '@kmpc/linalg/c';
import { createSparseMap } from '@kmpc/linalg/internal';
import { emitNegligible, NEGLIGIBLE, type Sensor } from '../stage.js';
import { type Covariance, createCovariance } from './covariance.js';
import type { Measurement } from './measurement.js';
import source from './observer.c';

/** A prediction that has run away unmeasured is given up at this size, and the filter starts again. */
const RUNAWAY = 1e20;

/**
 * A Kalman filter on the measured outputs: the steady-state one, or with `maxMissing` the time-varying one. Without a
 * measurement, its prediction stands. With an `estimatorGain`, the mean innovation corrects it then, or each gap
 * would move a wrong model's estimate.
 */
export function createObserver(
  whole: Model,
  { gain, start, covariance: steadyCovariance }: NonNullable<CondensedProblem['filter']>,
  { observer, estimatorGain, maxMissing, angles }: CondensedProblem['settings'],
  lifted: Float64Array,
  { missing, gainLimit }: Measurement,
): Sensor {
  const model = observer ? sensedBy(whole, observer) : whole;
  const { A, B, C, stateOffset, outputOffset } = model;
  const covariance =
    maxMissing &&
    observer &&
    steadyCovariance &&
    createCovariance(covarianceFactors(model, observer, steadyCovariance));
  const [n, outputs, drives] = [A.rows, C.rows, B.columns];
  // One vector holds (ψ, w, y, 1), and each of these maps reads what it needs of it.
  const known = new Float64Array(n + drives + outputs + 1).fill(1);
  const [advance, begin, toInnovation] = [n, n, outputs].map((rows) => createMatrix(rows, known.length));
  const one = known.length - 1;
  addBlock(advance, 0, 0, A);
  addBlock(advance, 0, n, B);
  addBlock(advance, 0, one, { rows: n, columns: 1, data: stateOffset });
  for (const [at, entry] of start.data.entries()) {
    const j = at % start.columns;
    const place = j < outputs ? n + drives + j : j < outputs + drives ? n + j - outputs : one;
    begin.data[Math.floor(at / start.columns) * known.length + place] = entry;
  }
  addBlock(toInnovation, 0, 0, C, -1);
  addBlock(toInnovation, 0, one, { rows: outputs, columns: 1, data: outputOffset }, -1);
  const maps = { advance, begin, innovation: toInnovation, gain };
  const [advanceMap, beginMap, innovationMap, gainMap] = Object.values(maps).map((each) =>
    createSparseMap(each),
  );
  const [next, zero, innovation] = [n, n, outputs].map((length) => new Float64Array(length));
  const hasMean = estimatorGain > 0 || covariance !== undefined;
  const [meanInnovation, deviation] = [0, 0].map(() => new Float64Array(hasMean ? outputs : 0));
  const noneMissing = new Int32Array(outputs);
  const jump = new Float64Array(angles ? known.length : 0);
  let started = false;

  function predict(applied: Float64Array): void {
    known.set(applied, n);
    if (!started) return;
    advanceMap.apply(known, zero, next);
    for (let i = 0; i < n; i++) {
      known[i] = Math.abs(next[i]) < NEGLIGIBLE ? 0 : next[i];
      if (!(Math.abs(next[i]) < RUNAWAY)) started = false;
    }
  }

  /** The mean innovation takes the steady-state gain and the rest this sample's, so a steady error causes no ripple. */
  function correctInPart({ condition, expected }: Covariance, measurement: Float64Array): void {
    const absent = started ? missing : noneMissing;
    for (let i = 0; i < outputs; i++) deviation[i] = innovation[i] - meanInnovation[i];
    condition(deviation, absent);
    gainMap.apply(meanInnovation, known, lifted);
    for (let i = 0; i < n; i++) lifted[i] += expected[outputs + i];
    for (let i = 0; i < outputs; i++) {
      const change = absent[i] > 0 ? expected[i] - deviation[i] : 0;
      innovation[i] += change;
      measurement[i] += change;
    }
  }

  return {
    flops:
      Math.max(advanceMap.flops, beginMap.flops) +
      innovationMap.flops +
      gainMap.flops +
      3 * meanInnovation.length +
      (covariance ? covariance.flops + n + 4 * outputs : 0) +
      (angles ? beginMap.flops : 0),
    state: [known],
    observe(measurement, applied) {
      const restarts = !started;
      predict(applied);
      known.set(measurement, n + drives);
      if (restarts) {
        beginMap.apply(known, zero, next);
        known.set(next);
        meanInnovation.fill(0);
        covariance?.reset();
      }
      innovationMap.apply(known, measurement, innovation);
      if (covariance) correctInPart(covariance, measurement);
      else gainMap.apply(innovation, known, lifted);
      if (!started && !restarts) lifted[0] = Number.NaN;
    },
    commit() {
      known.set(lifted);
      started = true;
      for (let i = 0; i < meanInnovation.length; i++) {
        const mean =
          meanInnovation[i] + Math.min(estimatorGain, gainLimit[0]) * (innovation[i] - meanInnovation[i]);
        meanInnovation[i] = Math.abs(mean) < NEGLIGIBLE ? 0 : mean;
      }
    },
    // The covariance may be what overflowed.
    retract: () => covariance?.reset(),
    shift(change) {
      jump.set(change, n + drives);
      beginMap.apply(jump, known, next);
      known.set(next);
    },
    miss(applied) {
      predict(applied);
      if (!started || meanInnovation.length === 0) return;
      gainMap.apply(meanInnovation, known, next);
      known.set(next);
    },
    reset() {
      started = false;
    },
    emitC(c) {
      for (const [name, matrix] of Object.entries(maps)) emitMatrix(c, `filter_${name}`, matrix);
      c.constants({ RUNAWAY, ...(hasMean && { INNOVATION_GAIN: estimatorGain }) });
      emitNegligible(c);
      const { memory = 0, stack = 0 } = covariance?.emitC(c) ?? {};
      c.source(source);
      return {
        memory: known.length + 1 + outputs + meanInnovation.length + (covariance ? memory + 1 : 0),
        stack: n + (covariance ? stack + outputs : 0) + jump.length,
      };
    },
  };
}
