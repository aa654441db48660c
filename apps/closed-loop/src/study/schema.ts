import * as z from 'zod';
import { section, seed, vector } from './forms.js';
import { mpc } from './mpc-schema.js';
import { simulation } from './simulation-schema.js';

export const STUDY_VERSION = 1;

const spec = z.union([z.string(), z.looseObject({ name: z.string() })], 'a name, or { name } with options');

export const studySchema = section({
  $schema: z.string().optional(),
  version: z.literal(STUDY_VERSION).optional(),
  plugins: z.array(z.string()).optional().describe('Paths or package names. Their code is run.'),
  plant: spec.optional(),
  data: section({
    trajectories: z.int().min(1).max(1e6).optional().describe('Default 100.'),
    steps: z.int().min(1).max(1e7).optional().describe('Samples in each. Default 200.'),
    noise: vector
      .optional()
      .describe(
        "The standard deviation of the sensor noise in training. Default 0; under fit.auto, the simulation's.",
      ),
    seed,
  })
    .optional()
    .describe('Training runs of the plant under random inputs.'),
  lift: spec.optional(),
  fit: section({
    auto: z
      .boolean()
      .optional()
      .describe(
        'Choose the data, predictor, lift, delays, ridge and sqpIterations that are left out, by the closed loop.',
      ),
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
