// The files that `kmpc init` writes.
import { studyJsonSchema } from '@kmpc/closed-loop/internal';

const STUDY = `# yaml-language-server: $schema=./study.schema.json
# A kmpc study. Run it with: kmpc run study.yaml
version: 1

# Code to load: paths from this file, or package names.
plugins: [./plugin.mjs]

# Further keys are the plant's options. "kmpc plugins study.yaml" lists them.
plant: { name: pendulum, damping: 0.5 }

# Chooses the training data and the model by the closed loop below. Whatever you set yourself is kept.
# Without it, this pendulum is not held up: its input's gain changes sign on the way.
fit: { auto: true }
# lift: { name: trig }   # a lift of your own, from the plugin
# model: ./model.json    # a model from "kmpc run" or "kmpc fit", in place of fit and lift

mpc:
  horizon: 20            # samples to look ahead
  outputWeight: [10, 0.1]  # a number, a diagonal or a matrix
  moveWeight: 0.01       # a penalty on changes of the input
  inputBounds: { min: -30, max: 30 }
  # inputWeight: 0.01    # a penalty on the input itself
  # offsetFree: true     # cancel a steady error of the model
  # rateLimit: 20        # the largest change in one sample
  # softLimits: [{ output: speed, min: -6, max: 6, weight: 100 }]

solver: { name: auto }   # admm, fgm, ipm, or the one with the smallest certified count
certificate: { gflops: 1 }  # what your processor sustains

simulation:
  duration: 6            # seconds
  initialState: [3.14, 0]  # hanging, at rest
  reference: [{ at: 0, value: 0 }, { at: 3, value: [0.4, 0] }]  # upright, then leaning
  # noise: 0.001
`;

const PLUGIN = `// A kmpc plugin: the default export is a plain object. Its functions write to \`out\`.

// A pendulum that is swung up and balanced by accelerating its pivot sideways. The angle is zero when it is upright.
function pendulum({ damping }) {
  const sampleTime = 0.05;
  return {
    stateDim: 2,
    inputDim: 1,
    sampleTime,
    inputBounds: { min: -30, max: 30 },
    names: { inputs: ['acceleration'], outputs: ['angle', 'speed'] },
    // A random state. These starts mark out the region in which the model must hold. random() is uniform in [0, 1).
    initialState(random, out) {
      out[0] = 4.5 * random() - 1;
      out[1] = 12 * random() - 6;
    },
    // The state one sample later.
    step(state, input, out) {
      const torque = 9.81 * Math.sin(state[0]) - input[0] * Math.cos(state[0]);
      out[1] = state[1] + sampleTime * (torque - damping * state[1]);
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
