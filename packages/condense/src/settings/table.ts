// The controller's settings as data. `resolveSettings` checks against this table, and a study's schema is built from it.
import { isRecord, type OptionDeclaration, resolveOptions } from '@kmpc/core';
import type { MpcSettings, SoftLimit } from './settings.js';

export interface Setting extends Omit<OptionDeclaration, 'type' | 'choices'> {
  /** A `bound` is a `vector` that may be infinite. A `section` has `keys`, and `sections` is a list of such. */
  readonly form:
    | 'number'
    | 'integer'
    | 'boolean'
    | 'integers'
    | 'vector'
    | 'bound'
    | 'weight'
    | 'names'
    | 'coefficients'
    | 'section'
    | 'sections';
  readonly keys?: Settings;
  /** A further form: true or false in place of a section, the word `riccati` in place of a weight, or one name in place of a list. */
  readonly or?: 'boolean' | 'riccati' | 'name';
  /** A study must give it. */
  readonly required?: boolean;
}

export type Settings = Readonly<Record<string, Setting>>;

/** The maps of a step grow with the square of the horizon. */
const MAX_HORIZON = 1000;

/** Enough to converge. Each costs a whole solve in every sample. */
const MAX_SQP_ITERATIONS = 100;

/** Below this, the offset estimate would take millions of samples to settle. */
const MIN_ESTIMATOR_GAIN = 1e-6;

/** A smaller weight underflows when the solvers square it. */
const MIN_LIMIT_WEIGHT = 1e-100;

export const SOFT_LIMIT = {
  output: { form: 'names', or: 'name', description: 'The limited outputs.' },
  terms: {
    form: 'coefficients',
    description: 'In place of output: a weighted sum of inputs and outputs, by name.',
  },
  min: { form: 'number', description: 'The lower limit.' },
  max: { form: 'number', description: 'The upper limit.' },
  weight: {
    form: 'number',
    default: 100,
    min: MIN_LIMIT_WEIGHT,
    description: 'On the square of the excess. Default 100.',
  },
} as const satisfies Record<keyof SoftLimit, Setting>;

export const SETTINGS = {
  horizon: {
    form: 'integer',
    min: 1,
    max: MAX_HORIZON,
    required: true,
    description: 'Samples to look ahead.',
  },
  inputBounds: {
    form: 'section',
    keys: {
      min: { form: 'bound', required: true, description: 'The lower bounds.' },
      max: { form: 'bound', required: true, description: 'The upper bounds.' },
    },
    description: "Default: the plant's. A side may be .inf, or 1e20.",
  },
  outputWeight: { form: 'weight', description: 'Default 1.' },
  terminalWeight: { form: 'weight', or: 'riccati', description: 'Default: outputWeight.' },
  inputWeight: { form: 'weight', description: 'Default 0.' },
  moveWeight: { form: 'weight', description: 'On the change of the input. Default 0.' },
  rateLimit: { form: 'vector', description: 'The largest change of an input in one sample.' },
  softLimits: {
    form: 'sections',
    keys: SOFT_LIMIT,
    default: [],
    description: 'Limits on outputs or on weighted sums, which are paid for, and can be crossed.',
  },
  preview: { form: 'boolean', default: false, description: 'See the reference over the horizon.' },
  disturbancePreview: {
    form: 'boolean',
    default: false,
    description: 'See the measured disturbances over the horizon.',
  },
  limitPreview: { form: 'boolean', default: false, description: 'See the moving limits over the horizon.' },
  observer: {
    form: 'section',
    or: 'boolean',
    keys: {
      processNoise: { form: 'weight', description: 'Its covariance. Default 1.' },
      measurementNoise: { form: 'weight', description: 'Its covariance. Default 1.' },
      measured: { form: 'names', description: 'The outputs that have a sensor. Default: all.' },
    },
    description: 'Measure the outputs alone, and estimate the state.',
  },
  moveBlocks: { form: 'integers', min: 1, description: 'The samples for which each move is held.' },
  offsetFree: {
    form: 'section',
    or: 'boolean',
    keys: {
      gain: {
        form: 'number',
        default: 0.1,
        min: MIN_ESTIMATOR_GAIN,
        max: 1,
        description: "The estimator's speed. Default 0.1.",
      },
    },
    description: "Estimate and cancel the model's error.",
  },
  sqpIterations: {
    form: 'integer',
    default: 1,
    min: 1,
    max: MAX_SQP_ITERATIONS,
    description: 'Linearisations and solves a sample, with a nonlinear predictor. Default 1.',
  },
  inputDelay: {
    form: 'integer',
    default: 0,
    min: 0,
    max: MAX_HORIZON,
    description: 'Samples until a computed input acts, which the controller makes up for. Default 0.',
  },
  maxMissing: {
    form: 'vector',
    description: 'Samples in a row for which a measurement may be missing. Default 0.',
  },
  angles: { form: 'names', description: 'The outputs that wrap, in radians.' },
  safeInput: { form: 'vector', description: 'The input after a fault. Default: hold the last.' },
} as const satisfies Record<keyof MpcSettings, Setting>;

/** The forms that can be checked without a model. */
const OPTION_TYPES: Partial<Record<Setting['form'], OptionDeclaration['type']>> = {
  number: 'number',
  integer: 'integer',
  boolean: 'boolean',
  integers: 'list',
  sections: 'list',
};

/**
 * Checks the settings that need no model, and fills in their defaults. The others pass as they are.
 * @throws {KmpcError} `unknown-option` or `invalid-option`.
 */
export function readSection<Section>(table: Settings, given: unknown): Section {
  const declarations: Record<string, OptionDeclaration> = {};
  const passed: Record<string, unknown> = {};
  const checked: Record<string, unknown> = isRecord(given) ? { ...given } : {};
  for (const [key, setting] of Object.entries(table)) {
    const type = OPTION_TYPES[setting.form];
    declarations[key] = { ...setting, type: type ?? 'list' };
    if (!isRecord(given)) continue;
    if (type && setting.required) checked[key] ??= null;
    if (!type) [passed[key], checked[key]] = [checked[key], undefined];
  }
  return { ...resolveOptions(declarations, isRecord(given) ? checked : given), ...passed } as Section;
}
