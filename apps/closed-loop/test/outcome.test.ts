// Each failure here is made on purpose, so its real cause is known.
import { createOdePlant } from '@kmpc/plant-classic';
import { describe, expect, it } from 'vitest';
import { builtInStudies } from '../src/index.js';
import { runReport } from '../src/report.js';
import { COMPASS, compass, LAG, onLag, run, TWO_LAGS, UNIT } from './support.js';

const failuresOf = ({ summary }) => [
  ...new Set(summary.outcome.failures.map(({ symptom, cause }) => `${symptom}: ${cause}`)),
];

async function expectFailure(running, failures, warning) {
  const result = await running;
  expect(failuresOf(result)).toEqual(failures);
  expect(result.summary.outcome).toMatchObject({
    failed: true,
    text: expect.stringMatching(/^The loop failed/),
  });
  expect(result.summary.warnings[0]).toMatch(warning);
  return result;
}

const levels = (...values) => values.map((value, i) => ({ at: 4 * i, value }));

describe('a loop that works gets no warning', () => {
  it.each([
    ['reached all 3 reference levels', 0.45, {}, { duration: 12, reference: levels(2, -1, -0.99) }],
    [
      'reached both reference levels',
      0.5,
      { preview: true, horizon: 15 },
      { duration: 8, reference: levels(4, -4) },
    ],
    ['reached its reference and kept its limits', 0.5, { softLimits: [{ max: 3 }] }, { reference: 2 }],
    [
      'was held back from its reference by a soft limit and crossed the soft limit on y1 by up to 0.02, as planned',
      0.5,
      { softLimits: [{ max: 1 }] },
      { reference: 3 },
    ],
    ['was still approaching its reference', 0.5, { rateLimit: 0.01 }, { reference: 4 }],
    ['came near its reference', 0.5, { inputWeight: 2 }, { reference: 2 }],
    ['followed its reference', 0.4, {}, { reference: { cosine: { amplitude: 2, period: 3 } } }],
    ['reached its reference', 0.5, {}, { reference: 1, noise: 0.01 }],
    ['reached its reference', 0.5, { offsetFree: true }, { duration: 20, inputDisturbance: 0.3 }],
  ])('it %s', async (text, gain, mpc, simulation) => {
    const { summary } = await onLag(gain, mpc, simulation);
    expect([summary.warnings, summary.outcome.failed]).toEqual([[], false]);
    expect(summary.outcome.text).toContain(`The loop ${text}`);
  });

  it('though its model predicts it badly', async () => {
    const { summary } = await onLag(0.25, { offsetFree: true, horizon: 20 }, { duration: 8, reference: 2 });
    expect(summary.prediction.error / summary.progress.largestMove).toBeGreaterThan(0.2);
    expect(summary.warnings).toEqual([]);
  });

  it('though only a soft limit keeps its plant from running away', async () => {
    const file = {
      ...TWO_LAGS,
      A: [
        [1.05, 0],
        [0, 0.9],
      ],
      B: [[0.1], [0.5]],
    };
    const mpc = { ...UNIT, outputWeight: [0, 1], softLimits: [{ output: 'y1', max: 0.2, weight: 1e4 }] };
    const simulation = { duration: 10, initialState: [0, -5], reference: 2 };
    const { summary } = await run({ plant: { name: 'linear', A: file.A, B: file.B }, mpc, simulation }, file);
    expect([summary.certificate.stability.verdict, summary.warnings]).toEqual(['unstable', []]);
  });

  it('though it starts beyond a limit', async () => {
    const { summary } = await onLag(0.45, { softLimits: [{ max: 1 }] }, { initialState: 6, reference: 0.5 });
    expect([summary.softLimits[0].worstViolation, summary.warnings]).toEqual([5, []]);
  });
});

describe('a level that is missed is put down to', () => {
  it.each([
    [0.5, 20],
    [0.5, 5.6],
    [0.2, 8],
  ])('saturation, with a gain of %s and a reference of %s', (gain, reference) =>
    expectFailure(
      onLag(gain, {}, { duration: 10, reference }),
      ['level: saturation'],
      /u1 stayed at a bound.*inputBounds/,
    ),
  );

  it('the rate limit', () =>
    expectFailure(
      onLag(0.5, { rateLimit: 0.001 }, { reference: 4 }),
      ['level: saturation'],
      /stayed at the rate limit.*rateLimit/,
    ));

  it('a reference at which the plant cannot rest', () =>
    expectFailure(
      run({ mpc: UNIT, simulation: { duration: 4, reference: [2, 0] } }, TWO_LAGS),
      ['level: unreachable'],
      /never approached.*an unreachable reference/,
    ));

  it('the input weight', () =>
    expectFailure(
      onLag(0.5, { inputWeight: 20 }, { reference: 2 }),
      ['level: input-weight'],
      /smaller mpc.inputWeight/,
    ));

  it('an input disturbance', () =>
    expectFailure(onLag(0.5, {}, { inputDisturbance: 0.3 }), ['level: disturbance'], /offsetFree: true/));

  it('a gain of the wrong sign, first in the report', async () => {
    const result = await expectFailure(
      onLag(-0.5, {}, { reference: 1 }),
      ['level: model'],
      /begins at 1 and ends at 5\.\d.*misjudges the inputs' effect by 200 %.*checking the model against the plant/,
    );
    expect(runReport('', result)).toMatch(
      /<\/h1><p class="outcome bad">The loop failed.*Warning: The level.*Certified/s,
    );
  });

  it('a model that sees no way to move, and so predicts the run exactly', async () => {
    const result = await expectFailure(
      onLag(0.5, {}, { reference: 2 }, { ...LAG, B: [[0]] }),
      ['level: model'],
      /step test/,
    );
    expect(result.summary.prediction.error).toBeCloseTo(0, 3);
  });

  it('a reference outside the training data', () =>
    expectFailure(
      onLag(0.5, {}, { reference: 3 }, { ...LAG, A: [[1.3]], trainingRange: { min: [-1], max: [1] } }),
      ['level: training-data'],
      /outside its training data: those have y1 from -1 to 1/,
    ));

  it('an angle that wraps', () => {
    const study = {
      plant: 'compass',
      mpc: { ...UNIT, moveWeight: 3 },
      simulation: { duration: 20, reference: 3.1 },
    };
    return expectFailure(run(study, COMPASS, { compass }), ['level: wrap'], /mpc.angles: \[y1\]/);
  });

  it.each([
    ['one metre ahead', 'settling', { duration: 15, reference: [1, 0, 0] }],
    ['on its tour', 'level', builtInStudies.unicycle.simulation],
  ])('a linear predictor of the unicycle, %s', (_, symptom, simulation) => {
    const { plant, mpc } = builtInStudies.unicycle;
    const study = { plant, data: { trajectories: 300, steps: 20 }, lift: 'polynomial', mpc, simulation };
    return expectFailure(
      run(study),
      [`${symptom}: model`],
      /predicts this run badly.*Try fit: \{ auto: true \}/,
    );
  });

  it('saturation and the model together, for a pendulum that was trained while it spun', () => {
    const pendulum = () =>
      createOdePlant({
        stateDim: 2,
        inputDim: 1,
        sampleTime: 0.05,
        inputBounds: { min: -30, max: 30 },
        initialState: (random, out) => out.set([8 * random() - 4, 20 * random() - 10]),
        derivative: ([angle, speed], [push], out) =>
          out.set([speed, 10 * Math.sin(angle) + push * Math.cos(angle)]),
      });
    const mpc = { horizon: 20, outputWeight: [100, 0.01], inputWeight: 0.01 };
    const study = { plant: 'pendulum', mpc, simulation: { duration: 5, initialState: [Math.PI, 0] } };
    return expectFailure(
      run(study, undefined, { pendulum }),
      ['level: saturation'],
      /never approached.*this one is wrong here too \(fit: \{ auto: true/,
    );
  });
});

describe('chatter is put down to', () => {
  it('noise', () =>
    expectFailure(
      onLag(0.5, {}, { reference: 2, noise: 0.2 }),
      ['chatter: noise'],
      /u1 chatters.*measurement noise.*larger mpc.moveWeight/,
    ));

  it('a gain that the model underrates', () =>
    expectFailure(onLag(1.5, {}, { reference: 4 }), ['chatter: model'], /u1 chatters/));

  it('a lag that the model lacks, when it makes a slow limit cycle', () => {
    const plant = {
      name: 'linear',
      A: [
        [1, 0.1],
        [0, 0.8],
      ],
      B: [[0], [0.1]],
      outputs: 1,
    };
    const study = {
      plant,
      mpc: { ...UNIT, inputWeight: 1e-4, inputDelay: 1 },
      simulation: { duration: 20, reference: 4 },
    };
    return expectFailure(run(study, { ...LAG, A: [[1]], B: [[0.005]] }), ['chatter: model'], /u1 chatters/);
  });

  it('one linearisation a sample', async () => {
    const { mpc, ...study } = builtInStudies.unicycle;
    const once = {
      ...study,
      data: { trajectories: 300, steps: 10 },
      fit: { ...study.fit, stepsAhead: 1 },
      mpc: { ...mpc, sqpIterations: 1 },
    };
    await expectFailure(run(once), ['chatter: linearisation'], /mpc.sqpIterations: 2/);
  });
});

it.each([1, 3])('a plant whose input acts %s samples late is told so', async (late) => {
  // The input passes through a chain of states before it reaches the first.
  const states = Array.from({ length: late + 1 }, (_, i) => i);
  const A = states.map((i) => states.map((j) => (j === i + 1 ? (i === 0 ? 0.5 : 1) : i + j === 0 ? 0.9 : 0)));
  const plant = { name: 'linear', A, B: states.map((i) => [+(i === late)]), outputs: 1 };
  const fast = { ...LAG, B: [[0.35]] };
  const { summary } = await run({ plant, mpc: UNIT, simulation: { duration: 10, reference: 1 } }, fast);
  expect(summary.warnings).toEqual([expect.stringContaining(`Try mpc.inputDelay: ${late}.`)]);
});

it('a loop that rings is put down to its model, though it settles in the end', () => {
  const plant = {
    name: 'linear',
    A: [
      [0.9, 0.5],
      [0, 0.9],
    ],
    B: [[0.05], [0.3]],
    outputs: 1,
  };
  const study = { plant, mpc: { ...UNIT, moveWeight: 1 }, simulation: { duration: 8, reference: 1 } };
  return expectFailure(run(study, LAG), ['settling: model'], /settles badly/);
});

describe('a soft limit', () => {
  const onTwoLags = (gain, weight) =>
    run(
      {
        plant: { name: 'linear', A: TWO_LAGS.A, B: [[0.5], [gain]] },
        mpc: { ...UNIT, outputWeight: [1, 0], softLimits: [{ output: 'y2', max: 1, weight }] },
        simulation: { duration: 6, reference: 2 },
      },
      TWO_LAGS,
    );

  it('that is crossed as planned gets no warning, however far', async () => {
    const { summary } = await onTwoLags(0.5, 1);
    expect(summary).toMatchObject({
      softLimits: [{ worstViolation: expect.closeTo(0.5, 1), unplannedViolation: expect.closeTo(0, 6) }],
      warnings: [],
    });
  });

  it('that is crossed by more gets one', () =>
    expectFailure(
      onTwoLags(0.8, 100),
      ['limit: model'],
      /limit on y2 is crossed by up to 0\.\d+, and at .* more than was planned/,
    ));
});

it('a plant that diverges is put down to its bounds, or to its model', async () => {
  const study = (B) => ({
    plant: { name: 'linear', A: [[3]], B },
    mpc: UNIT,
    simulation: { duration: 40, initialState: 0.1 },
  });
  const weak = await expectFailure(
    run(study([[0.1]]), { ...LAG, A: [[3]], B: [[0.1]] }),
    ['diverged: saturation'],
    /^The plant diverged/,
  );
  expect(weak.summary.cost).toBe(Infinity);
  await expectFailure(
    run(study([[1]]), { ...LAG, A: [[3]], B: [[-1]] }),
    ['diverged: model'],
    /^The plant diverged/,
  );
});

it('steps that are not solved fail the run', async () => {
  const { summary } = await onLag(0.5, { safeInput: 0 }, { initialState: 2e20 });
  expect(summary).toMatchObject({
    faults: 7,
    outcome: { failed: true, text: expect.stringContaining('7 steps unsolved') },
  });
  expect(summary.warnings).toContain(
    'In 7 of 40 steps the problem was not solved, and the safe input was applied.',
  );
});
