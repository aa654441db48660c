import { createRegistry } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import { builtInPlugins, designController, identify } from '../src/index.js';
import { judgeRun } from '../src/run.js';
import { createScenario } from '../src/simulation/scenario.js';
import { simulate } from '../src/simulation/simulate.js';

const dot = (row, values) => row.reduce((sum, entry, j) => sum + entry * values[j], 0);

/** x⁺ = A·x + B·u, of which the first `outputs` states are measured. */
const linear = ({ A, B, outputs = A.length }) => ({
  stateDim: A.length,
  inputDim: B[0].length,
  outputDim: outputs,
  sampleTime: 0.1,
  inputBounds: { min: -1, max: 1 },
  initialState: (_random, out) => out.fill(0),
  step: (x, u, out) => out.set(A.map((row, i) => dot(row, x) + dot(B[i], u))),
  output: (x, y) => y.set(x.subarray(0, outputs)),
});

export const LAG = { sampleTime: 0.1, A: [[0.9]], B: [[0.5]], C: [[1]] };
export const UNIT = { horizon: 5, inputWeight: 0.01, inputBounds: { min: -1, max: 1 } };

export const TWO_LAGS = {
  sampleTime: 0.1,
  A: [
    [0.9, 0],
    [0, 0.9],
  ],
  B: [[0.5], [0.5]],
  C: [
    [1, 0],
    [0, 1],
  ],
};

/** A heading that wraps at ±π, and its model. */
export const compass = () => ({
  stateDim: 1,
  outputDim: 1,
  inputDim: 1,
  sampleTime: 0.1,
  inputBounds: UNIT.inputBounds,
  initialState: (_random, out) => out.fill(0),
  step: ([heading], [rate], out) => out.fill(heading + 0.2 * rate),
  output: ([heading], y) => y.fill(Math.atan2(Math.sin(heading), Math.cos(heading))),
});
export const COMPASS = { ...LAG, A: [[1]], B: [[0.2]] };

/** Runs a study, on the model in `file` if there is one. Unlike `runStudy` it does not warm up, which is slow. */
export async function run(study, file, plants = {}) {
  const registry = createRegistry([...builtInPlugins, { name: 'lab', plants: { linear, ...plants } }]);
  const environment = { registry, readModel: async () => parseModel(JSON.stringify(file), registry) };
  const whole = file ? { ...study, model: 'model.json' } : study;
  const design = designController(whole, await identify(whole, environment), registry);
  const scenario = await createScenario(design, design.controller.design.problem, environment);
  const trajectory = simulate(design, scenario);
  return { design, trajectory, summary: judgeRun(design, scenario, trajectory) };
}

/** The plant y⁺ = 0.9·y + gain·u, under a model whose gain is 0.5. */
export const onLag = (gain, mpc, simulation, file = LAG) =>
  run(
    {
      plant: { name: 'linear', A: [[0.9]], B: [[gain]] },
      mpc: { ...UNIT, ...mpc },
      simulation: { duration: 4, ...simulation },
    },
    file,
  );
