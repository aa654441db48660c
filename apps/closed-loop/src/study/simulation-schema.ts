// A study's `simulation`. It takes a schedule for each of the controller's run-time signals.
import { SETTINGS } from '@kmpc/condense/internal';
import { SIGNAL_NAMES, SIGNALS } from '@kmpc/mpc/internal';
import * as z from 'zod';
import { numbers, section, seed, vector } from './forms.js';

/** As for the controller's own setting. */
const MAX_DELAY = SETTINGS.inputDelay.max;

const schedule = z.union(
  [
    z.number(),
    numbers,
    z.array(section({ at: z.number().min(0).describe('Seconds.'), value: vector })),
    section({
      file: z.string().describe('A CSV file.'),
      columns: z.array(z.union([z.string(), z.int()], 'a name or a number')).optional(),
    }),
    section({
      cosine: section({ amplitude: vector, period: z.number().positive(), offset: vector.optional() }),
    }),
  ],
  'a value, a list of { at, value }, { file } or { cosine }',
);

export type Schedule = z.infer<typeof schedule>;

const bounds = section({ min: schedule.optional(), max: schedule.optional() });

const FORMS = { values: schedule, bounds, boundsList: z.array(bounds) };

const interval = z.int().min(1);

const signals = Object.fromEntries(
  SIGNAL_NAMES.map((name) => [
    name,
    FORMS[SIGNALS[name].form].optional().describe(SIGNALS[name].description),
  ]),
) as { [Name in keyof typeof SIGNALS]: z.ZodOptional<(typeof FORMS)[(typeof SIGNALS)[Name]['form']]> };

export const simulation = section({
  duration: z.number().positive().describe('Seconds.'),
  initialState: vector
    .optional()
    .describe("The plant's state; without a plant, the measurement at rest. Default 0."),
  initialInput: vector.optional().describe('The input before the first sample.'),
  ...signals,
  inputDisturbance: schedule.optional().describe('Added to the inputs, unseen by the controller.'),
  inputGain: vector.optional().describe('Multiplies the inputs, unseen by the controller. Default 1.'),
  inputDelay: z
    .int()
    .min(0)
    .max(MAX_DELAY)
    .optional()
    .describe('Samples until a computed input reaches the plant. Default 0.'),
  noise: vector.optional().describe('The standard deviation of the measurement noise.'),
  measurementInterval: z
    .union([interval, z.array(interval)], 'a whole number or a list of them')
    .optional()
    .describe('Samples from one reading of each sensor to the next. Between them it gives NaN. Default 1.'),
  seed,
  settlingBand: z.number().positive().optional().describe('For the settling times. Default 0.02.'),
});
