import { type CUnit, createDelayLine, type Model, type ResolvedLift } from '@kmpc/core';
import type { Sensor } from '../stage.js';
import source from './history.c';

/** Writes a function of `x` around a model's statements. Returns the reals in its arrays. */
export function emitFunction(c: CUnit, name: string, results: readonly string[], body: string): number {
  const parameters = ['const px_real *restrict x', ...results.map((each) => `px_real *restrict ${each}`)];
  c.source(`static void ${name}(${parameters.join(', ')}) {\n${body.replace(/^(?=.)/gm, '  ')}\n}`);
  return [...body.matchAll(/\b(?:double|float) (\w+\[\d+\][^;=]*)/g)]
    .flatMap(([, arrays]) => [...arrays.matchAll(/\[(\d+)\]/g)])
    .reduce((sum, match) => sum + Number(match[1]), 0);
}

/** Writes `px_lift` around a lift's own statements, if it has them. Returns the reals in its arrays. */
export function emitLift(c: CUnit, { emitC }: Pick<ResolvedLift, 'emitC'>): number {
  return emitC ? emitFunction(c, 'px_lift', ['out'], emitC(c, 'x', 'out')) : 0;
}

/** A nonlinear predictor lifts at each step of its own. */
const UNLIFTED: Pick<ResolvedLift, 'flops' | 'apply' | 'emitC'> = { flops: 0, apply: (x, out) => out.set(x) };

/** Keeps the delayed measurements and inputs, and lifts them. After a fault it holds the last good measurement. */
export function createHistory(model: Model, lifted: Float64Array, hasAngles: boolean): Sensor {
  const { delays, names, B } = model;
  const lift = model.nonlinear ? UNLIFTED : model.lift;
  const line = createDelayLine(names.measurements.length, B.columns, delays);
  const newest = line.state.subarray(0, names.measurements.length);
  const lastGood = new Float64Array(newest.length);
  let started = false;
  return {
    flops: lift.flops + (hasAngles ? (delays + 2) * newest.length : 0),
    state: [line.state],
    observe(measurement, applied) {
      if (started) line.push(measurement, applied);
      else line.fill(measurement, applied);
      lift.apply(line.state, lifted);
    },
    commit() {
      lastGood.set(newest);
      started = true;
    },
    retract: () => newest.set(lastGood),
    shift(change) {
      for (let i = 0; i < change.length; i++) lastGood[i] += change[i];
      for (let at = 0; at < (delays + 1) * change.length; at++) line.state[at] += change[at % change.length];
    },
    miss: (applied) => line.push(lastGood, applied),
    reset() {
      started = false;
    },
    emitC(c) {
      const stack = emitLift(c, lift);
      c.sizes({ DELAYS: delays });
      c.source(source);
      return { memory: line.state.length + lastGood.length + 1, stack };
    },
  };
}
