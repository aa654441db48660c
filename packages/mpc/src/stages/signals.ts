import type { CondensedProblem } from '@kmpc/condense';
import type { FullLayout } from '@kmpc/condense/internal';
import type { CUnit, Model } from '@kmpc/core';
import { hasSetter, setterPrototype, snakeCase } from '../signals/c-names.js';
import { resetStore } from '../signals/store.js';
import { createSignals, type Signal, type SignalName } from '../signals/table.js';
import { checkSignalNames } from '../signals/unknown-keys.js';
import type { Signals } from '../types.js';
import source from './signals.c';
import type { Stage } from './stage.js';

type Part = Exclude<keyof FullLayout, 'length'>;

/** A bound of this size is no bound, as in core's `copyBound`. */
const NO_BOUND = 1e20;

/** A float's rounding, relative to its value. */
const FLOAT_ROUNDING = 2 ** -24;

/** θ, with a view of each part, and the run-time signals. Those that are a part of θ are kept there. */
export interface Parameters extends Stage, Readonly<Record<Part, Float64Array>> {
  /** θ, followed by a 1. */
  readonly all: Float64Array;
  /** The running means together. */
  readonly means: Float64Array;
  /** The history, the references and the disturbances from the sample at which the first move acts. */
  readonly fromFirstMove: Readonly<Record<'history' | 'reference' | 'disturbance', Float64Array>>;
  readonly signals: Readonly<Record<SignalName, Signal>>;
  /** Takes each signal that is good. False if one is not, or if a required one has never been given, or at a misspelt key. */
  accept(signals: Signals | undefined, result: { unknownSignal?: string }): boolean;
  reset(): void;
  /** Writes the C's setters. They follow the step, whose state they use. */
  emitSetters(c: CUnit): void;
}

/** The nearest value of the C type that is not outside the bound, so that rounding cannot widen the box. */
function roundInward(c: CUnit, bounds: Float64Array, direction: 1 | -1): Float64Array {
  if (c.real === 'double') return bounds;
  return bounds.map((bound) =>
    direction * (Math.fround(bound) - bound) < 0
      ? bound + direction * FLOAT_ROUNDING * Math.abs(bound)
      : bound,
  );
}

/** A signal's sides after a reset, one after the other. */
function designedValues(c: CUnit, { shape: { designed, narrows, width }, sides }: Signal): number[] {
  if (!designed) return Array.from(sides[0], () => 0);
  const min = narrows ? roundInward(c, designed.min, 1) : designed.min;
  const max = narrows
    ? roundInward(c, designed.max, -1).map((bound, i) => Math.max(bound, min[i]))
    : designed.max;
  return [min, max].flatMap((side) => Array.from(sides[0], (_, i) => side[i % width]));
}

function setter(signal: Signal): string {
  const at = `PX_AT_${snakeCase(signal.name).toUpperCase()}`;
  const [kept, count] = [`px_stages_of(s)->parameters.settable + ${at}`, `${signal.sides[0].length}L`];
  const call =
    signal.form === 'values'
      ? `px_accept(${kept}, values, ${count})`
      : `px_accept_bounds(${kept}, min, max, ${count}, ${signal.shape.narrows ? `px_designed + ${at}` : 'NULL'})`;
  return `${setterPrototype(signal)} {\n  return ${call};\n}`;
}

/** @param hasSpareInputs - Without them, an offset-free controller has no use for `inputReference`, and passes over it. */
export function createParameters(
  { names, nonlinear }: Model,
  { layout, settings }: Pick<CondensedProblem, 'layout' | 'settings'>,
  hasSpareInputs = false,
): Parameters {
  const { length, ...parts } = layout;
  const all = new Float64Array(length + 1);
  all[length] = 1;
  const none = { at: 0, length: 0 };
  const views = Object.fromEntries(
    Object.entries({ pendingInputs: none, predictedHistory: none, ...parts }).map(([name, part]) => [
      name,
      all.subarray(part.at, part.at + part.length),
    ]),
  ) as Record<Part, Float64Array>;
  const { inputDelay = 0, preview, disturbancePreview } = settings;
  const fromFirstMove = {
    history: views.predictedHistory.length > 0 ? views.predictedHistory : views.lifted,
    reference: views.reference.subarray(preview ? inputDelay * names.outputs.length : 0),
    disturbance: views.disturbance.subarray(disturbancePreview ? inputDelay * names.disturbances.length : 0),
  };
  const offsetFree = settings.estimatorGain > 0;
  // Under offsetFree, θ holds the input's own mean in place of the user's reference.
  const isOwn = (name: SignalName): boolean => offsetFree && name === 'inputReference';
  const signals = createSignals({ names, settings }, (name) =>
    isOwn(name) ? undefined : views[name as Part],
  );
  const offered = signals.filter((signal) => signal.inStruct || hasSetter(signal));
  const offeredNames = offered.map(({ name }) => name);
  const taken = offered.filter(({ name }) => hasSpareInputs || !isOwn(name));
  const required = signals.filter((signal) => signal.required && signal.shape.width > 0);
  const settable = signals.filter(hasSetter);
  return {
    ...views,
    all,
    fromFirstMove,
    means: all.subarray(layout.meanLifted.at, length),
    signals: Object.fromEntries(signals.map((signal) => [signal.name, signal])) as Parameters['signals'],
    flops: 0,
    accept(given, result) {
      let good = checkSignalNames(given, offeredNames, result);
      for (let i = 0; given && i < taken.length; i++) good = taken[i].take(given, taken[i]) && good;
      for (let i = 0; i < required.length; i++) good &&= required[i].given;
      return good;
    },
    reset() {
      all.fill(0)[length] = 1;
      for (let i = 0; i < signals.length; i++) resetStore(signals[i]);
    },
    emitC(c) {
      const place = (name: string, at: number): void =>
        c.sizes({ [`AT_${snakeCase(name).toUpperCase()}`]: at });
      for (const [name, { at }] of Object.entries(parts)) place(name, at);
      for (const [name, { byteOffset }] of Object.entries(nonlinear ? fromFirstMove : {}))
        place(`${name}FromFirstMove`, byteOffset / all.BYTES_PER_ELEMENT);
      let designed: number[] = [];
      for (const signal of settable) {
        place(signal.name, designed.length);
        designed = designed.concat(designedValues(c, signal));
      }
      c.sizes({
        PARAMETERS: all.length,
        INPUT_DELAY: inputDelay,
        SETTABLE: designed.length,
        DRIVES: names.inputs.length + names.disturbances.length,
        OFFSET_FREE: offsetFree,
        SPARE_INPUTS: hasSpareInputs,
        VARYING: nonlinear !== undefined,
      });
      c.constants({ NO_BOUND });
      c.tables({ designed });
      c.source(source);
      return { memory: all.length + designed.length + 1 + (hasSpareInputs ? names.inputs.length + 1 : 0) };
    },
    emitSetters(c) {
      for (const signal of settable) c.source(setter(signal));
    },
  };
}
