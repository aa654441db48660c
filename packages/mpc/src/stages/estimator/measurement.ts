import type { CondensedProblem } from '@kmpc/condense';
import { gainLimits, measurementNames } from '@kmpc/condense/internal';
import { copyFinite, type Model, type VectorLike } from '@kmpc/core';
import type { Stage } from '../stage.js';
import source from './measurement.c';

/** Sensors signal a fault with numbers like 3.4e38. One would stay in the estimate for hundreds of samples. */
export const MEASUREMENT_LIMIT = 1e20;

/** The counts stop at the largest `int` that every C compiler has. */
const LONGEST_COUNT = 32_767;

/** Checks each sample's measurement, and with `maxMissing` counts the entries that did not arrive. */
export interface Measurement extends Stage {
  /** A missing entry holds its last value, until a later stage puts the model's in its place. */
  readonly values: Float64Array;
  /** For each entry, the samples in a row for which it has been missing. */
  readonly missing: Int32Array;
  /** For each entry that has just arrived, the samples for which it was missing before. */
  readonly gaps: Int32Array;
  /** One number: the largest gain that an offset estimate may take at this sample, after the longest of those gaps. */
  readonly gainLimit: Float64Array;
  /** False when the sample cannot be used. */
  take(given: VectorLike): boolean;
  reset(): void;
}

/** With `observer.measured`, a caller may also give all the outputs, and those without a sensor are passed over. */
export function createMeasurement(
  model: Model,
  settings: CondensedProblem['settings'],
  filter: CondensedProblem['filter'],
): Measurement {
  const { maxMissing, observer, angles } = settings;
  const [length, outputs] = [measurementNames(model, observer).length, model.names.outputs.length];
  const limits = maxMissing && gainLimits(model, settings, filter);
  const values = new Float64Array(length);
  const [missing, gaps, allowed] = [0, 0, 0].map(() => new Int32Array(length));
  allowed.set(maxMissing ?? []);
  const measured = observer?.measured && length < outputs ? Int32Array.from(observer.measured) : undefined;
  const gainLimit = Float64Array.of(1);
  const reading = new Float64Array(length);

  function takeWhole(given: VectorLike): boolean {
    let good = copyFinite(given, values);
    for (let i = 0; good && i < length; i++) good = Math.abs(values[i]) < MEASUREMENT_LIMIT;
    return good;
  }

  /** Copies what was given into `reading`, with NaN for all that is no number. False at a wrong length. */
  function read(given: VectorLike): boolean {
    if (typeof given === 'number') {
      for (let i = 0; i < length; i++) reading[i] = given;
      return true;
    }
    const isAll = measured !== undefined && given?.length === outputs;
    const fits = isAll || given?.length === length;
    for (let i = 0; i < length; i++) {
      const at = isAll ? measured[i] : i;
      if (fits && Number.isFinite(given[at])) reading[i] = given[at];
      else reading[i] = Number.NaN;
    }
    return fits;
  }

  function takeEntries(given: VectorLike): boolean {
    let good = read(given);
    let longestGap = 0;
    for (let i = 0; i < length; i++) {
      const arrived = Math.abs(reading[i]) < MEASUREMENT_LIMIT;
      gaps[i] = arrived ? missing[i] : 0;
      if (arrived) values[i] = reading[i];
      if (arrived) missing[i] = 0;
      else if (missing[i] < LONGEST_COUNT) missing[i] += 1;
      if (gaps[i] > longestGap) longestGap = gaps[i];
      // An entry that has never arrived has no value.
      good &&= missing[i] <= allowed[i] && Number.isFinite(values[i]);
    }
    if (limits) gainLimit[0] = limits[longestGap < limits.length ? longestGap : limits.length - 1];
    return good;
  }

  return {
    values,
    missing,
    gaps,
    gainLimit,
    flops: maxMissing ? length : 0,
    take: maxMissing || measured ? takeEntries : takeWhole,
    reset() {
      values.fill(Number.NaN);
      missing.fill(0);
    },
    emitC(c) {
      const isCopied = maxMissing !== undefined || angles !== undefined;
      c.sizes({
        MAY_MISS: maxMissing !== undefined,
        ANGLES: angles?.length ?? 0,
        COPIES_MEASUREMENT: isCopied,
      });
      c.constants({ MEASUREMENT_LIMIT, ...(maxMissing && { LONGEST_COUNT }) });
      if (limits) c.sizes({ GAIN_LIMITS: limits.length });
      if (limits) c.tables({ max_missing: [...allowed], gain_limits: limits });
      c.source(source);
      // The state's public counts take no more room than as many reals.
      return { memory: maxMissing ? 4 * length + 1 : isCopied ? length : 0 };
    },
  };
}
