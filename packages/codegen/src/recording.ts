import { isList, KmpcError, readVector, type SolvedCall, type VectorLike } from '@kmpc/core';
import type { Controller, ControllerDesign, Signals } from '@kmpc/mpc';
import { createSignals, type Signal } from '@kmpc/mpc/internal';

/** One sample of a run, as the controller saw it. */
export interface Sample extends Signals {
  readonly measurement: VectorLike;
  /** What was applied before this sample. By default, the controller's own last input. */
  readonly previousInput?: VectorLike;
}

export interface RecordedStep
  extends Readonly<Record<'measurement' | 'previousInput' | 'input', Float64Array>> {
  /** Each signal, with the values that held at this step. */
  readonly signals: readonly Signal[];
  /** Absent after a fault. */
  readonly solved?: SolvedCall & { readonly parameters: Float64Array; readonly errorBound: number };
}

/** The sample's signals alone. A required one is zero until it is given. */
function takeSignals(sample: Sample, signals: readonly Signal[], k: number): Signals {
  const given: Signals = Object.fromEntries(
    signals.map(({ name, required, sides }) => [name, sample[name] ?? (required ? sides[0] : undefined)]),
  );
  for (const signal of signals) {
    if (signal.take(given, signal)) continue;
    const label = `${signal.name} of sample ${k}`;
    if (signal.form === 'values') readVector(given[signal.name], signal.sides[0].length, label);
    throw new KmpcError(
      'invalid-option',
      `${label} has the wrong form or length, a NaN, or a min above its max`,
    );
  }
  return given;
}

/** As the C takes it: the measured outputs alone, and with `maxMissing` NaN for one that is missing. */
function readMeasurement(
  given: VectorLike,
  { model, problem, measurements }: ControllerDesign,
  label: string,
): Float64Array {
  const { observer, maxMissing } = problem.settings;
  if (!isList(given)) return readVector(given, measurements.length, label);
  const isAll = given.length === model.names.outputs.length && given.length > measurements.length;
  const entries = (isAll && observer?.measured?.map((i) => given[i])) || Array.from(given);
  const isMissing = entries.map((entry) => maxMissing !== undefined && !Number.isFinite(entry));
  const present = entries.map((entry, i) => (isMissing[i] ? 0 : entry));
  return readVector(present, measurements.length, label).map((value, i) =>
    isMissing[i] ? Number.NaN : value,
  );
}

/** Replays samples from a reset, with a missing measurement before the last, and notes each answer. */
export function record(controller: Controller, samples: readonly Sample[]): RecordedStep[] {
  if (!Array.isArray(samples) || samples.length === 0) {
    throw new KmpcError('no-data', 'samples is empty, expected at least one for the self-test');
  }
  const {
    model: { names },
    problem: { settings },
    parts,
  } = controller.design;
  const signals = createSignals({ names, settings });
  let input = settings.initialInput;
  controller.reset();
  const steps = [...samples, samples[samples.length - 1]].map((sample: Sample, k): RecordedStep => {
    const measurement = readMeasurement(
      sample.measurement,
      controller.design,
      `the measurement of sample ${k}`,
    );
    if (k === samples.length - 1 && k > 0) measurement[0] = Number.NaN;
    const given = takeSignals(sample, signals, k);
    const previousInput = readVector(
      sample.previousInput ?? input,
      names.inputs.length,
      `previousInput of sample ${k}`,
    );
    controller.setPreviousInput(previousInput);
    const result = controller.step(measurement, given);
    input = result.input.slice();
    return {
      signals: signals.map((signal) => ({ ...signal, sides: structuredClone(signal.sides) })),
      measurement,
      previousInput,
      input,
      solved:
        result.status === 'solved'
          ? structuredClone({
              ...parts.solvedCall(),
              parameters: parts.parameters,
              errorBound: result.errorBound ?? Infinity,
            })
          : undefined,
    };
  });
  controller.reset();
  return steps;
}
