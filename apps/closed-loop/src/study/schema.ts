import { unknownName } from '@kmpc/core';
import * as z from 'zod';

export const STUDY_VERSION = 1;

function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? unknownName('key', issue.keys[0], Object.keys(shape)) : undefined,
  });
}

const numbers = z.array(z.number());
const vector = z.union([z.number(), numbers], 'a number or a list of numbers');
/** JSON has no infinity, so a bound of this size stands for it. */
const INFINITE_BOUND = 1e20;
const toFinite = (value: unknown): unknown =>
  Array.isArray(value)
    ? value.map(toFinite)
    : value === Infinity || value === -Infinity
      ? Math.sign(value) * INFINITE_BOUND
      : value;
const bound = z.preprocess(toFinite, vector);
const weight = z.union([z.number(), numbers, z.array(numbers)], 'a number, a diagonal or a matrix');
const spec = z.union([z.string(), z.looseObject({ name: z.string() })], 'a name, or { name } with options');
const seed = z.int().min(0).optional().describe('One seed gives one result. Default 1.');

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

const mpc = section({
  horizon: z.int().min(1).describe('Samples to look ahead.'),
  inputBounds: section({ min: bound, max: bound })
    .optional()
    .describe("Default: the plant's. A side may be .inf, or 1e20."),
  outputWeight: weight.optional().describe('Default 1.'),
  terminalWeight: z
    .union([...weight.options, z.literal('riccati')], 'a number, a diagonal, a matrix or riccati')
    .optional()
    .describe('Default: outputWeight.'),
  inputWeight: weight.optional().describe('Default 0.'),
  moveWeight: weight.optional().describe('On the change of the input. Default 0.'),
  rateLimit: vector.optional().describe('The largest change of an input in one sample.'),
  softLimits: z
    .array(
      section({
        output: z.union([z.string(), z.array(z.string())], 'a name, a list of names or all').optional(),
        min: z.number().optional(),
        max: z.number().optional(),
        weight: z.number().optional(),
      }),
    )
    .optional()
    .describe('Output limits that are paid for, and can be crossed.'),
  preview: z.boolean().optional().describe('See the reference over the horizon.'),
  disturbancePreview: z.boolean().optional().describe('See the measured disturbances over the horizon.'),
  observer: z
    .union(
      [z.boolean(), section({ processNoise: weight.optional(), measurementNoise: weight.optional() })],
      'true, false or { processNoise, measurementNoise }',
    )
    .optional()
    .describe('Measure the outputs alone, and estimate the state. The noises are covariances.'),
  moveBlocks: z.array(z.int().min(1)).optional().describe('The samples for which each move is held.'),
  offsetFree: z
    .union([z.boolean(), section({ gain: z.number().optional() })], 'true, false or { gain }')
    .optional()
    .describe("Estimate and cancel the model's error."),
  safeInput: vector.optional().describe('The input after a fault. Default: hold the last.'),
});

const simulation = section({
  duration: z.number().positive().describe('Seconds.'),
  initialState: vector
    .optional()
    .describe("The plant's state; without a plant, the measurement at rest. Default 0."),
  initialInput: vector.optional().describe('The input before the first sample.'),
  reference: schedule.optional(),
  inputReference: schedule.optional(),
  disturbance: schedule.optional().describe('The measured disturbances.'),
  inputDisturbance: schedule.optional().describe('Added to the inputs, unseen by the controller.'),
  inputGain: vector.optional().describe('Multiplies the inputs, unseen by the controller. Default 1.'),
  noise: vector.optional().describe('The standard deviation of the measurement noise.'),
  seed,
  settlingBand: z.number().positive().optional().describe('For the settling times. Default 0.02.'),
});

export const studySchema = section({
  $schema: z.string().optional(),
  version: z.literal(STUDY_VERSION).optional(),
  plugins: z.array(z.string()).optional().describe('Paths or package names. Their code is run.'),
  plant: spec.optional(),
  data: section({
    trajectories: z.int().min(1).max(1e6).optional().describe('Default 100.'),
    steps: z.int().min(1).max(1e7).optional().describe('Samples in each. Default 200.'),
    seed,
  })
    .optional()
    .describe('Training runs of the plant under random inputs.'),
  lift: spec.optional(),
  fit: section({
    predictor: z.enum(['linear', 'nonlinear']).optional().describe('Default linear.'),
    delays: z.int().min(0).optional(),
    deadTime: z
      .union([z.int().min(0), z.array(z.int().min(0))], 'a whole number or a list of them')
      .optional()
      .describe('Samples before an input begins to act.'),
    stepsAhead: z
      .int()
      .min(1)
      .max(1000)
      .optional()
      .describe('The length of the free runs that are fitted; 1 is plain least squares.'),
    ridge: z.number().min(0).optional(),
    rankCutoff: z.number().min(0).optional(),
  }).optional(),
  model: z.string().optional().describe('A model file, in place of data, lift and fit.'),
  mpc,
  solver: spec.optional().describe('auto (the default), admm, fgm, ipm or a plugin, with its options.'),
  certificate: section({
    gflops: z.number().positive().optional().describe('The rate assumed. Default 1.'),
    target: z.string().optional().describe('A microcontroller, such as cortex-m4f, in place of gflops.'),
    clock: z.number().positive().optional().describe("The target's clock, in hertz."),
    waitStates: z.int().min(0).optional().describe("The wait states of the target's flash."),
  }).optional(),
  simulation: simulation.optional(),
}).meta({ title: 'kmpc study' });

/** For editors. Draft 7 is the one that they all read. */
export function studyJsonSchema(): object {
  return z.toJSONSchema(studySchema, { target: 'draft-7' });
}

export type Study = z.infer<typeof studySchema>;
export type Simulation = z.infer<typeof simulation>;
export type Schedule = z.infer<typeof schedule>;
