// How a run is scored and drawn under delays, angles, missing readings, moving limits and sums.
import { describe, expect, it } from 'vitest';
import { runFacts } from '../src/internal.js';
import { runReport, trajectoryCsv } from '../src/report.js';
import { COMPASS, compass, LAG, onLag, run, TWO_LAGS, UNIT } from './support.js';

const exact = expect.closeTo(0, 9);
const factOf = ({ summary }, label) => runFacts(summary).find(([each]) => each === label)?.[1];
const captionsOf = (result) =>
  Array.from(runReport('', result).matchAll(/<figcaption>([^<]*)/g), ([, text]) => text);
const sumOf = (values) => values.reduce((a, b) => a + b, 0);

describe('under an input delay', () => {
  const simulation = { duration: 8, reference: [{ at: 1, value: 1 }], initialInput: 0.1, inputDelay: 2 };

  it('an exact model predicts the run exactly', async () => {
    const { summary } = await onLag(0.5, { inputDelay: 2 }, simulation);
    expect(summary).toMatchObject({ prediction: { error: exact }, warnings: [] });
  });

  it.each([
    [0, 2, 'allows for none. Try mpc.inputDelay: 2.'],
    [1, 3, 'allows for 1. Try mpc.inputDelay: 3.'],
  ])('a controller that allows for %s samples of %s is told so', async (allowed, inputDelay, text) => {
    const { summary } = await onLag(0.5, { inputDelay: allowed }, { ...simulation, inputDelay });
    expect(summary).toMatchObject({
      prediction: { error: exact },
      warnings: [expect.stringContaining(text)],
    });
  });
});

it("an angle's error is taken the short way round", async () => {
  const mpc = { ...UNIT, moveWeight: 3 };
  const simulation = { duration: 8, initialState: 2.5, reference: -2.5 };
  const wrapped = await run({ plant: 'compass', mpc: { ...mpc, angles: ['y1'] }, simulation }, COMPASS, {
    compass,
  });
  // The same turn, on an output that does not wrap.
  const plain = await run({ mpc, simulation: { ...simulation, reference: 2 * Math.PI - 2.5 } }, COMPASS);
  const { cost, tracking, progress, outcome } = plain.summary;
  expect(wrapped.summary).toMatchObject({
    cost: expect.closeTo(cost, 3),
    tracking: { rms: expect.closeTo(tracking.rms, 4), settlingTimes: tracking.settlingTimes },
    progress: { largestMove: expect.closeTo(progress.largestMove, 9) },
    prediction: { error: exact },
    outcome: { text: outcome.text },
    warnings: [],
  });
  expect(wrapped.summary.outputs.min).toBeLessThan(-3);
  expect(captionsOf(wrapped)).toContain('Output y1, unwrapped');
});

describe('missing readings', () => {
  const slow = (maxMissing) =>
    run(
      {
        mpc: { ...UNIT, observer: true, safeInput: 0, maxMissing },
        simulation: { duration: 4, reference: 2, measurementInterval: [1, 5] },
      },
      TWO_LAGS,
    );

  it('are counted', async () => {
    const result = await slow(4);
    expect(result.summary).toMatchObject({
      missing: [{ measurement: 'y2', samples: 32, longestGap: 4 }],
      warnings: [],
    });
    expect(factOf(result, 'Missing readings')).toBe('y2: 32 of 40, and at most 4 in a row');
  });

  it('are named as the cause of the faults that they make', async () => {
    const { summary } = await slow(0);
    expect(summary.outcome.failures).toEqual(
      ['level', 'chatter'].map((symptom) => ({ symptom, cause: 'missing' })),
    );
    expect(summary.warnings.at(-1)).toMatch(/^In 32 of 40 steps.*y2 were missing.*mpc.maxMissing: 4\.$/);
  });
});

it('an output without a sensor is scored by its true value', async () => {
  const mpc = { ...UNIT, outputWeight: [0, 1], observer: { measured: ['y1'] } };
  const result = await run({ mpc, simulation: { duration: 4, reference: 2, noise: [0.001] } }, TWO_LAGS);
  expect(result.summary).toMatchObject({
    outcome: { text: 'The loop reached its reference.' },
    warnings: [],
  });
  expect(captionsOf(result)).toContain('Output y2, which has no sensor');
});

it('a limit that moves is scored, written and drawn as it stood at each step', async () => {
  const mpc = { inputWeight: 0, outputWeight: 2, moveWeight: 0.1, softLimits: [{ max: 9, weight: 50 }] };
  const result = await onLag(0.5, mpc, {
    duration: 6,
    reference: 3,
    limits: [{ max: [{ at: 3, value: 1 }] }],
  });
  const [y, u] = [result.trajectory.outputs.data, result.trajectory.inputs.data].map((data) => [...data]);
  const excesses = y.map((value, k) => Math.max(0, value - (k < 30 ? 9 : 1)));
  const stages = u
    .slice(0, -1)
    .map(
      (input, k) =>
        2 * (y[k + 1] - 3) ** 2 + 0.1 * (input - (u[k - 1] ?? 0)) ** 2 + 50 * excesses[k + 1] ** 2,
    );
  expect(result.summary).toMatchObject({
    cost: expect.closeTo(sumOf(stages) / 2, 9),
    softLimits: [
      { moves: true, violatedSteps: 30, worstViolation: expect.closeTo(2, 3), unplannedViolation: exact },
    ],
    warnings: [],
  });
  const lines = trajectoryCsv(result).split('\n');
  expect([lines[0], lines[30], lines[31]].map((line) => line.split(',')[3])).toEqual(['y1 max', '9', '1']);
  // The limit's line starts at the top, steps down halfway and runs to the end.
  expect(runReport('', result)).toMatch(
    /<path d="M0 (\d+)L[^"]*L483 \1L500 (\d+)L[^"]*L983 \2" stroke="#b3261e"/,
  );
});

it('a limited sum is scored, written and drawn with the inputs and outputs of one sample', async () => {
  const mpc = {
    inputWeight: 0,
    moveWeight: 1e-9,
    softLimits: [{ terms: { u1: 2, y1: -0.5 }, max: 0.5, weight: 10 }],
  };
  const result = await onLag(0.5, mpc, { reference: 3 });
  const [y, u] = [result.trajectory.outputs.data, result.trajectory.inputs.data].map((data) => [...data]);
  const sums = u.map((input, k) => 2 * input - 0.5 * y[k]);
  const stages = sums
    .slice(0, -1)
    .map((value, k) => (y[k + 1] - 3) ** 2 + 10 * Math.max(0, value - 0.5) ** 2);
  expect(result.summary).toMatchObject({
    cost: expect.closeTo(sumOf(stages) / 2, 6),
    softLimits: [
      {
        output: '2·u1 − 0.5·y1',
        worstViolation: Math.max(...sums) - 0.5,
        unplannedViolation: expect.closeTo(0, 6),
      },
    ],
    warnings: [],
  });
  expect(trajectoryCsv(result).split('\n').slice(0, 2)).toEqual([
    't,u1,y1,2·u1 − 0.5·y1',
    `0,${u[0]},0,${sums[0]}`,
  ]);
  expect(captionsOf(result)).toContain('Limited sum 2·u1 − 0.5·y1');
});

it('a loop that weights no output is judged by its limits alone', async () => {
  const result = await onLag(0.5, { outputWeight: 0, softLimits: [{ min: -1 }] }, {});
  expect([result.summary.outcome.text, factOf(result, 'Tracking RMS')]).toEqual([
    'The loop kept its limits.',
    undefined,
  ]);
});

it('bounds that a study narrows count as saturation', async () => {
  const { summary } = await onLag(0.5, {}, { duration: 10, reference: 3, inputBounds: { max: 0.2 } });
  expect(summary.outcome.failures).toEqual([{ symptom: 'level', cause: 'saturation' }]);
});

it('an input reference that offsetFree cannot follow gets a warning', async () => {
  const simulation = { duration: 6, reference: 1, inputReference: 0.5 };
  const mpc = { ...UNIT, offsetFree: true };
  const [alone, spare] = await Promise.all(
    [LAG.B, [[0.5, 0.5]]].map((B) => run({ mpc, simulation }, { ...LAG, B })),
  );
  expect([alone.summary.warnings, spare.summary.warnings]).toEqual([
    [expect.stringMatching(/^simulation.inputReference has no effect/)],
    [],
  ]);
});
