// Without an observer, the model's prediction over one sample stands in for a missing measurement.
import type { CondensedProblem } from '@kmpc/condense';
import { nextMeasurement } from '@kmpc/condense/internal';
import type { Model } from '@kmpc/core';
import { emitMatrix } from '@kmpc/linalg/c';
import { createSparseMap } from '@kmpc/linalg/internal';
import { familiarRangeOf } from '../../familiar-range.js';
import type { OneStep } from '../nonlinear/one-step.js';
import type { Parameters } from '../signals.js';
import type { Stage } from '../stage.js';
import { MEASUREMENT_LIMIT, type Measurement } from './measurement.js';
import source from './stand-in.c';

export interface StandIn extends Stage {
  /** Comes before the history takes the sample in. */
  complete(applied: Float64Array): void;
}

/** As `OneStep`, with the estimated offset. */
function createPrediction(
  model: Model,
  { layout }: Pick<CondensedProblem, 'layout'>,
  { all, lifted, meanOutput }: Parameters,
  oneStep?: OneStep,
): OneStep {
  if (oneStep)
    return {
      ...oneStep,
      flops: oneStep.flops + meanOutput.length,
      predict(history, drives, out) {
        oneStep.predict(history, drives, out);
        for (let i = 0; i < meanOutput.length; i++) out[i] += meanOutput[i];
      },
    };
  const { ofParameters, ofDrives } = nextMeasurement(model, layout);
  const [fromParameters, fromDrives] = [ofParameters, ofDrives].map((each) => createSparseMap(each));
  const zero = new Float64Array(ofDrives.rows);
  return {
    flops: model.lift.flops + fromParameters.flops + fromDrives.flops,
    predict(history, drives, out) {
      // The last sample may have been a fault, so the lifted state is formed anew.
      model.lift.apply(history, lifted);
      fromParameters.apply(all, zero, out);
      fromDrives.apply(drives, out, out);
    },
    emitC(c) {
      emitMatrix(c, 'next_of_parameters', ofParameters);
      emitMatrix(c, 'next_of_drives', ofDrives);
      return {};
    },
  };
}

/** @param line - The history's delay line. */
export function createStandIn(
  model: Model,
  problem: Pick<CondensedProblem, 'layout' | 'settings'>,
  parameters: Parameters,
  { values, missing, gaps }: Measurement,
  line: Float64Array,
  oneStep?: OneStep,
): StandIn {
  const prediction = createPrediction(model, problem, parameters, oneStep);
  const { length } = values;
  const predicted = new Float64Array(length);
  // Lifting its own predictions again and again, a nonlinear lift can run away outside its data. So a stand-in may
  // not move further out than the last value. A nonlinear predictor extrapolates linearly, and needs no such care.
  const canRunAway = !oneStep && model.lift.liftedDim > line.length;
  const { min, max } = (canRunAway && familiarRangeOf(model, problem.settings)) || {
    min: values.map(() => -Infinity),
    max: values.map(() => Infinity),
  };
  return {
    flops: prediction.flops + length * (3 + 3 * model.delays),
    complete(applied) {
      prediction.predict(line, applied, predicted);
      for (let i = 0; i < length; i++) {
        predicted[i] = Math.min(Math.max(predicted[i], Math.min(min[i], line[i])), Math.max(max[i], line[i]));
        if (missing[i] > 0) values[i] = predicted[i];
        // A reading that ends a gap corrects the stand-ins before it, by linear interpolation. A jump between
        // them and the reading would be taken for a speed.
        const error = values[i] - predicted[i];
        const perSample = (Math.abs(error) < MEASUREMENT_LIMIT ? error : 0) / (gaps[i] + 1);
        for (let lag = 0; lag < model.delays && lag < gaps[i]; lag++)
          line[lag * length + i] += perSample * (gaps[i] - lag);
      }
    },
    emitC(c) {
      const { stack = 0 } = prediction.emitC(c);
      c.tables({ stand_in_min: min, stand_in_max: max });
      c.source(source);
      return { stack: stack + length };
    },
  };
}
