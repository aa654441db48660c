// A stranger's plugin: it imports nothing of kmpc, and has only the required fields.
import { writeFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';

// Shows the tests which threads loaded it.
writeFileSync(`thread-${threadId}`, '');

export default {
  name: 'my-lab',
  plants: {
    pendulum: ({ damping }) => ({
      stateDim: 2,
      inputDim: 1,
      sampleTime: 0.02,
      inputBounds: { min: -2, max: 2 },
      initialState(random, out) {
        out[0] = 2 * random() - 1;
        out[1] = 2 * random() - 1;
      },
      step([angle, speed], [torque], out) {
        out[1] = speed + 0.02 * (torque - 2 * Math.sin(angle) - damping * speed);
        out[0] = angle + 0.02 * out[1];
      },
    }),
  },
  lifts: {
    trig: (_options, { dim }) => ({
      liftedDim: 3 * dim,
      flops: 40 * dim,
      apply(x, out) {
        for (let i = 0; i < dim; i++) {
          out[i] = x[i];
          out[dim + i] = Math.sin(x[i]);
          out[2 * dim + i] = Math.cos(x[i]);
        }
      },
    }),
  },
};
