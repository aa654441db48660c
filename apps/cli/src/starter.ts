// The files that `kmpc init` writes.
import { studyJsonSchema } from '@kmpc/closed-loop/internal';

const STUDY = `# yaml-language-server: $schema=./study.schema.json
# A kmpc study. Run it with: kmpc run study.yaml
version: 1

# Code to load: paths from this file, or package names.
plugins: [./plugin.mjs]

# Further keys are the plant's options. "kmpc plugins study.yaml" lists them.
plant: { name: pendulum, damping: 0.5 }

# Training runs from random starts, under random inputs.
data: { trajectories: 400, steps: 50, seed: 1 }
lift: { name: trig }
# model: ./model.json    # a model from "kmpc fit", in place of data and lift

mpc:
  horizon: 25            # samples to look ahead
  outputWeight: [10, 0.5]  # a number, a diagonal or a matrix
  inputWeight: 0.05
  inputBounds: { min: -2, max: 2 }
  offsetFree: true       # cancel the model's error
  # moveWeight: 0.1      # a penalty on changes of the input
  # rateLimit: 0.5       # the largest change in one sample
  # softLimits: [{ output: speed, min: -0.5, max: 0.5, weight: 100 }]

solver: { name: auto }   # ipm, fgm, or the one with the smaller certified count
certificate: { gflops: 1 }  # what your processor sustains

simulation:
  duration: 10           # seconds
  initialState: [0.5, 0]
  reference: [{ at: 0, value: 0 }, { at: 5, value: [0.3, 0] }]
  # noise: 0.001
`;

const PLUGIN = `// A kmpc plugin: the default export is a plain object. Its functions write to \`out\`.

function pendulum({ damping }) {
  const sampleTime = 0.02;
  return {
    stateDim: 2,
    inputDim: 1,
    sampleTime,
    inputBounds: { min: -2, max: 2 },
    names: { inputs: ['torque'], outputs: ['angle', 'speed'] },
    // A start for a training run. random() is uniform in [0, 1).
    initialState(random, out) {
      out[0] = 2 * random() - 1;
      out[1] = 2 * random() - 1;
    },
    // The state one sample later.
    step(state, input, out) {
      out[1] = state[1] + sampleTime * (input[0] - 4 * Math.sin(state[0]) - damping * state[1]);
      out[0] = state[0] + sampleTime * out[1];
    },
  };
}

// Optional. Declared options are checked, given their defaults, and listed by "kmpc plugins".
pendulum.options = { damping: { type: 'number', default: 0.5, min: 0, description: 'per second' } };

function trig(_options, { dim }) {
  return {
    liftedDim: 3 * dim,
    // The certificate rests on this count. A sine or a cosine counts as 20.
    flops: 40 * dim,
    // The first features are the state itself.
    containsState: true,
    apply(x, out) {
      for (let i = 0; i < dim; i++) {
        out[i] = x[i];
        out[dim + i] = Math.sin(x[i]);
        out[2 * dim + i] = Math.cos(x[i]);
      }
    },
  };
}

export default { name: 'my-lab', plants: { pendulum }, lifts: { trig } };
`;

export function starterFiles(): Record<string, string> {
  return {
    'study.yaml': STUDY,
    'plugin.mjs': PLUGIN,
    'study.schema.json': `${JSON.stringify(studyJsonSchema(), null, 2)}\n`,
  };
}
