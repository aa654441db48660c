// The run-time signals, delays and sensors, from a study's text to its loop and its exported self-test.
import { builtInPlugins, designController, exportStudy, parseStudy } from '@kmpc/closed-loop';
import { createRegistry } from '@kmpc/core';
import { describe, expect, it } from 'vitest';
import { shell } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { linearModel } from '../../../test/support/models.js';
import { installed } from '../../../test/support/programs.js';
import { createScenario } from '../src/simulation/scenario.js';
import { columnOf } from '../src/simulation/series.js';
import { simulate } from '../src/simulation/simulate.js';

const environment = { registry: createRegistry(builtInPlugins) };
const LAG = { sampleTime: 1, A: [[0.9]], B: [[0.5]], C: [[1]] };
const TWO_LAGS = {
  sampleTime: 1,
  A: [
    [0.9, 0],
    [0, 0.93],
  ],
  B: [[0.2], [0.2]],
  C: [
    [1, 0],
    [0, 1],
  ],
};

function design(file, mpc, simulation) {
  const text = JSON.stringify({
    model: 'model.json',
    mpc: { horizon: 10, moveWeight: 0.1, inputBounds: { min: -2, max: 2 }, ...mpc },
    simulation: { duration: 80, ...simulation },
  });
  return designController(
    parseStudy(text, 'study.json').study,
    { model: linearModel(file) },
    environment.registry,
  );
}

async function run(...study) {
  const designed = design(...study);
  const trajectory = simulate(
    designed,
    await createScenario(designed, designed.controller.design.problem, environment),
  );
  return {
    ...trajectory,
    u: [...columnOf(trajectory.inputs, 0)],
    y: [...columnOf(trajectory.outputs, trajectory.outputs.columns - 1)],
  };
}

const LIMITED = { softLimits: [{ max: 4, weight: 1e4 }] };
const LOWERED = {
  reference: 8,
  limits: [
    {
      max: [
        { at: 20, value: 5 },
        { at: 40, value: 1.5 },
      ],
    },
  ],
};

it('moves a limit, keeps the designed one before its first level, and with a preview meets it in time', async () => {
  const [sudden, foreseen] = [
    await run(LAG, LIMITED, LOWERED),
    await run(LAG, { ...LIMITED, limitPreview: true }, LOWERED),
  ];
  expect([19, 39, 40, 79].map((k) => sudden.y[k])).toEqual(
    [4, 5, 5, 1.5].map((level) => expect.closeTo(level, 2)),
  );
  expect(foreseen.y[40]).toBeCloseTo(1.5, 1);
});

it('narrows the input bounds on a schedule', async () => {
  const { u } = await run(LAG, {}, { reference: 8, inputBounds: { max: [{ at: 40, value: 0.5 }] } });
  expect([u[0], Math.max(...u.slice(40))]).toEqual([expect.closeTo(2, 3), expect.closeTo(0.5, 3)]);
});

it('loses a fast loop to a sample of delay, unless the controller makes up for it', async () => {
  const fast = { moveWeight: 1e-3, preview: true };
  const simulation = { reference: [{ at: 20, value: 0.5 }] };
  const [prompt, late, compensated] = [
    await run({ ...LAG, A: [[1.1]] }, fast, simulation),
    await run({ ...LAG, A: [[1.1]] }, fast, { ...simulation, inputDelay: 1 }),
    await run({ ...LAG, A: [[1.1]] }, { ...fast, inputDelay: 1 }, { ...simulation, inputDelay: 1 }),
  ];
  expect(Math.max(...late.u.slice(-10))).toBeCloseTo(2, 3);
  expect(compensated.y).toEqual(prompt.y.map((y) => expect.closeTo(y, 3)));
});

it('gives the controller the measured outputs alone, as seldom as their sensor reports', async () => {
  const mpc = { observer: { measured: ['y1'] }, outputWeight: [0, 1], offsetFree: true, maxMissing: 2 };
  const { y, faults, measurements } = await run(TWO_LAGS, mpc, { reference: 1, measurementInterval: 3 });
  expect([faults, measurements.columns, y.at(-1)]).toEqual([0, 1, expect.closeTo(1, 3)]);
  expect(Array.from(measurements.data.subarray(0, 4), Number.isNaN)).toEqual([false, true, true, false]);
});

it('takes an input target under offsetFree', async () => {
  const { inputs, y } = await run(
    { ...LAG, B: [[0.1, 0.1]] },
    { offsetFree: true, inputWeight: [0, 0.1] },
    { duration: 300, reference: 1, inputReference: [0, -0.5] },
  );
  expect([y.at(-1), inputs.data.at(-1)]).toEqual([expect.closeTo(1, 3), expect.closeTo(-0.5, 3)]);
});

it.each([
  [{}, { limits: [{ max: 1 }] }, 'there are no mpc.softLimits to move'],
  [LIMITED, { limits: [{}, {}] }, 'limits has 2 entries, expected 1'],
  [LIMITED, { limits: [{ min: [{ at: 7, value: 6 }] }] }, 'at 7 s, the min of limits exceeds its max: 6 > 4'],
  [{}, { inputBounds: { max: -3 } }, 'at 0 s, the min of inputBounds exceeds its max: -2 > -3'],
  [{}, { measurementInterval: [1, 2] }, 'measurementInterval has 2 entries, expected 1'],
])('refuses %j with %j', async (mpc, simulation, message) => {
  await expect(run(LAG, mpc, simulation)).rejects.toThrow(message);
});

describe.runIf(installed('the tests that compile C', 'gcc'))('the exported self-test', () => {
  it('replays the moving bounds and limits, and fails without either', async () => {
    const mpc = { ...LIMITED, limitPreview: true, inputDelay: 1, maxMissing: 1 };
    const simulation = {
      ...LOWERED,
      inputDelay: 1,
      measurementInterval: 2,
      inputBounds: { max: [{ at: 2, value: 1.2 }] },
    };
    const { files } = await exportStudy(design(LAG, mpc, simulation), environment, { name: 'c' });
    const folder = scratch(files);
    shell('gcc -c c.c', folder);
    const passes = (dropped) =>
      shell(
        `grep -v ${dropped} c_selftest.c > test.c && gcc c.o test.c -lm && { ./a.out; echo $?; }`,
        folder,
      ).trim() === '0';
    expect(['nothing_at_all', 'c_set_limits', 'c_set_input_bounds'].map(passes)).toEqual([
      true,
      false,
      false,
    ]);
  });
});
