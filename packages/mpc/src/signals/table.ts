// The run-time signals. This table drives the step's checks, a study's schema and scenario, the recording for the
// self-test, and the C's setters. A new signal is a row here, a key of `Signals`, and the stage that reads it.
import type { CondensedProblem } from '@kmpc/condense';
import { firstStepOf } from '@kmpc/condense/internal';
import type { Model } from '@kmpc/core';
import type { Signals } from '../types.js';
import {
  createStore,
  type Entry,
  type Shape,
  type Store,
  takeBounds,
  takeBoundsList,
  takeValues,
} from './store.js';

/** What decides a signal's shape. */
export type SignalContext = Pick<Model, 'names'> & Pick<CondensedProblem, 'settings'>;

export interface SignalDefinition {
  /** For the study's schema and the C's header. */
  readonly description: string;
  /** Numbers, `{ min, max }`, or a list of those. */
  readonly form: 'values' | 'bounds' | 'boundsList';
  /** It is a field of the C's `px_signals`. That struct is released and cannot grow, so the others get a setter. */
  readonly inStruct?: boolean;
  /** A step is a fault until it has been given. */
  readonly required?: boolean;
  /** Why a study cannot give it when it has no entries. */
  readonly whenEmpty?: string;
  shapeIn(context: SignalContext): Shape;
  /** Each row reads its own key: a lookup by name would box a number, and a step must not allocate. */
  take(signals: Signals, store: Store): boolean;
}

/** A preview covers the input delay and the horizon. One of `horizon` samples will do too, and its last is held. */
function previewShape(
  isOn: boolean | undefined,
  { horizon, inputDelay = 0 }: SignalContext['settings'],
): Partial<Shape> {
  return isOn ? { samples: inputDelay + horizon, fewerSamples: horizon } : {};
}

/** An entry for each of the user's soft limits, as wide as the outputs that it names. */
function limitsShape({ settings }: SignalContext): Shape {
  const { softLimits, limitPreview } = settings;
  const entries: Entry[] = [];
  for (let at = 0; at < softLimits.length; at += softLimits[at].band ?? 1)
    entries.push({
      at,
      width: softLimits[at].band ?? 1,
      firstSample: limitPreview ? firstStepOf(softLimits[at]) : 0,
    });
  const [min, max] = (['min', 'max'] as const).map((side) =>
    Float64Array.from(softLimits, (limit) => limit[side]),
  );
  return {
    width: softLimits.length,
    ...previewShape(limitPreview, settings),
    entries,
    designed: { min, max },
  };
}

export const SIGNALS = {
  reference: {
    description: 'What the outputs should be.',
    form: 'values',
    inStruct: true,
    shapeIn: ({ names, settings }) => ({
      width: names.outputs.length,
      ...previewShape(settings.preview, settings),
      firstSample: settings.preview ? 1 : 0,
    }),
    take: ({ reference }, store) => takeValues(reference, store),
  },
  inputReference: {
    description: 'What the inputs should be.',
    form: 'values',
    inStruct: true,
    shapeIn: ({ names }) => ({ width: names.inputs.length }),
    take: ({ inputReference }, store) => takeValues(inputReference, store),
  },
  disturbance: {
    description: 'The measured disturbances.',
    form: 'values',
    inStruct: true,
    required: true,
    whenEmpty:
      'the model has no measured disturbance; for one that the controller cannot see, use inputDisturbance',
    shapeIn: ({ names, settings }) => ({
      width: names.disturbances.length,
      ...previewShape(settings.disturbancePreview, settings),
    }),
    take: ({ disturbance }, store) => takeValues(disturbance, store),
  },
  inputBounds: {
    description: 'Narrower input bounds, as for a derated actuator. They never widen the designed ones.',
    form: 'bounds',
    shapeIn: ({ names, settings }) => ({
      width: names.inputs.length,
      designed: settings.inputBounds,
      narrows: true,
    }),
    take: ({ inputBounds }, store) => takeBounds(inputBounds, store),
  },
  limits: {
    description:
      'New values for the soft limits, in their order. A limit on several outputs has a value for each.',
    form: 'boundsList',
    whenEmpty: 'there are no mpc.softLimits to move',
    shapeIn: limitsShape,
    take: ({ limits }, store) => takeBoundsList(limits, store),
  },
} as const satisfies Record<keyof Signals, SignalDefinition>;

export type SignalName = keyof typeof SIGNALS;

export const SIGNAL_NAMES = Object.keys(SIGNALS) as SignalName[];

/** A signal of one design. */
export interface Signal extends SignalDefinition, Store {
  readonly name: SignalName;
}

/** @param placeOf - Where a signal's values are to be kept, if they are a part of θ. */
export function createSignals(
  context: SignalContext,
  placeOf: (name: SignalName) => Float64Array | undefined = () => undefined,
): Signal[] {
  return SIGNAL_NAMES.map((name) => {
    const definition: SignalDefinition = SIGNALS[name];
    return { name, ...definition, ...createStore(definition.shapeIn(context), placeOf(name)) };
  });
}
