import { createRegistry } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import { describe, expect, it } from 'vitest';
import { builtInPlugins, designController, runStudy } from '../src/index.js';
import { runFacts } from '../src/internal.js';
import { runReport } from '../src/report.js';
import { onLag, run, UNIT } from './support.js';

const factsOf = ({ summary }, label) =>
  runFacts(summary).flatMap(([each, text]) => (each === label ? [text] : []));

it("costs a run under the study's own weights", async () => {
  const mpc = { outputWeight: 3, inputWeight: 0.2, moveWeight: 0.5, softLimits: [{ max: 1, weight: 7 }] };
  const reference = [
    { at: 0, value: 2 },
    { at: 2, value: -1 },
  ];
  const { summary, trajectory } = await onLag(0.4, mpc, {
    reference,
    inputReference: 0.1,
    initialInput: -0.3,
  });
  let [y, previous, twice] = [0, -0.3, 0];
  for (const [k, u] of trajectory.inputs.data.subarray(0, 39).entries()) {
    y = 0.9 * y + 0.4 * u;
    twice += 3 * (y - (k < 20 ? 2 : -1)) ** 2 + 0.2 * (u - 0.1) ** 2 + 0.5 * (u - previous) ** 2;
    twice += 7 * Math.max(0, y - 1) ** 2;
    previous = u;
  }
  expect(summary.softLimits[0].violatedSteps).toBeGreaterThan(0);
  expect(summary.cost).toBeCloseTo(twice / 2, 10);
});

describe('the prediction error', () => {
  it('is nothing for an exact model, though the reference and the plans change', async () => {
    const { summary } = await onLag(
      0.5,
      { moveBlocks: [1, 4] },
      { reference: { cosine: { amplitude: 2, period: 2 } } },
    );
    expect(summary).toMatchObject({
      prediction: { horizon: 5, error: expect.closeTo(0, 12) },
      progress: { largestMove: expect.closeTo(4, 9) },
      warnings: [],
    });
  });

  it("is what a wrong gain makes of the run's inputs", async () => {
    const result = await onLag(0.45, {}, { reference: 2 });
    const inputs = result.trajectory.inputs.data;
    const errors = Array.from(inputs, (_, start) => {
      let error = 0;
      return Array.from(inputs.subarray(start, Math.min(start + 5, 39)), (u) => {
        error = 0.9 * error + 0.05 * u;
        return error;
      });
    }).flat();
    expect(result.summary.prediction.error).toBeCloseTo(Math.hypot(...errors) / Math.sqrt(errors.length), 12);
    expect(factsOf(result, 'Prediction error')[0]).toMatch(
      /, [\d.]+ % of the largest move.*RMS over the horizon of 5/,
    );
    expect(result.summary.warnings).toEqual([]);
  });

  it('covers a limited output that has no weight', async () => {
    const plant = {
      name: 'linear',
      A: [
        [0.9, 0],
        [0, 0.5],
      ],
      B: [[0.5], [1.5]],
    };
    const mpc = { ...UNIT, horizon: 1, outputWeight: [1, 0], softLimits: [{ output: 'y2', max: 9 }] };
    const file = {
      sampleTime: 0.1,
      A: plant.A,
      B: [[0.5], [1]],
      C: [
        [1, 0],
        [0, 1],
      ],
    };
    const result = await run({ plant, mpc, simulation: { duration: 4, reference: 2 } }, file);
    const inputs = result.trajectory.inputs.data.subarray(0, 39);
    expect(result.summary.prediction).toEqual({
      horizon: 1,
      error: expect.closeTo(0, 12),
      limited: [expect.closeTo((0.5 * Math.hypot(...inputs)) / Math.sqrt(39), 12)],
    });
    expect(factsOf(result, 'Prediction error')[0]).toMatch(/; 0\.2\d in y2 /);
  });

  it('gives offsetFree its due', async () => {
    const simulation = { duration: 60, reference: 1, inputDisturbance: 0.3 };
    const [plain, estimating] = await Promise.all(
      [false, true].map((offsetFree) => onLag(0.5, { offsetFree }, simulation)),
    );
    expect(plain.summary.warnings).toEqual([expect.stringMatching(/inputDisturbance.*Try mpc.offsetFree/)]);
    expect(estimating.summary.warnings).toEqual([]);
  });

  it('raises no alarm for noise about a steady reference', async () => {
    for (const reference of [0, 0.01])
      expect((await onLag(0.5, {}, { reference, noise: 0.05 })).summary.warnings).toEqual([]);
  });
});

it('without a plant, a nonlinear predictor stands in for it', async () => {
  // y⁺ = 0.5·y + 0.2·y[−1] + u + 0.3·u², of which the linear part has all but the square.
  const file = {
    sampleTime: 1,
    delays: 1,
    A: [
      [0.5, 0.2, 0],
      [1, 0, 0],
      [0, 0, 0],
    ],
    B: [[1], [0], [1]],
    C: [[1, 0, 0]],
    nonlinear: {
      taps: [0, 1, 3],
      lift: { name: 'squares' },
      range: { min: -9, max: 9 },
      weights: [[0.5, 0.2, 1, 0.3]],
    },
  };
  const squares = () => ({ liftedDim: 4, flops: 1, apply: (x, out) => out.set([...x, x[2] ** 2]) });
  const own = createRegistry([...builtInPlugins, { name: 'lab', lifts: { squares } }]);
  const study = { model: '', mpc: UNIT, simulation: { duration: 12, initialState: 0.5, reference: 2 } };
  const design = designController(study, { model: parseModel(JSON.stringify(file), own) }, own);
  const { trajectory, summary } = await runStudy(design, { registry: own });
  const [y, u] = [trajectory.outputs.data, trajectory.inputs.data];
  for (let k = 0; k < 11; k++)
    expect(y[k + 1]).toBeCloseTo(0.5 * y[k] + 0.2 * y[Math.max(k - 1, 0)] + u[k] + 0.3 * u[k] ** 2, 12);
  expect([y[11], summary.certificate.stability.verdict, summary.warnings]).toEqual([
    expect.closeTo(2, 1),
    'stable',
    [],
  ]);
  expect(summary.prediction.error).toBeCloseTo(0, 12);
});

describe('limits that outputs share', () => {
  // Twelve lags, of which the last is the strongest.
  const each = (entry) => Array.from({ length: 12 }, (_, i) => entry(i));
  const identity = each((i) => each((j) => +(i === j)));
  const FAN = {
    sampleTime: 1,
    A: identity.map((row) => row.map((a) => a / 2)),
    B: each((i) => [i / 11]),
    C: identity,
  };
  const withLimits = (softLimits) =>
    run({ mpc: { ...UNIT, softLimits }, simulation: { duration: 20, reference: 1 } }, FAN);

  it('are one band in the summary, the terminal and the report', async () => {
    const result = await withLimits([
      { output: 'all', min: -0.1, max: 0.6 },
      { output: ['y2', 'y3'], min: -1 },
    ]);
    const { data } = result.trajectory.outputs;
    expect(result.summary.softLimits).toEqual([
      {
        output: '12 outputs',
        outputs: each((i) => `y${i + 1}`),
        min: -0.1,
        max: 0.6,
        violatedSteps: 19,
        worstViolation: Math.max(...data) - 0.6,
        unplannedViolation: expect.closeTo(0, 9),
      },
      {
        output: 'y2, y3',
        outputs: ['y2', 'y3'],
        min: -1,
        max: null,
        violatedSteps: 0,
        worstViolation: 0,
        unplannedViolation: 0,
      },
    ]);
    expect(factsOf(result, 'Soft limit')).toEqual([
      expect.stringMatching(/^12 outputs within \[-0.1, 0.6\]: crossed in 19 steps/),
      'y2, y3 at least -1: never crossed',
    ]);
    expect(runReport('', result).match(/<figcaption>Extremes[^<]*/g)).toEqual([
      expect.stringContaining('12 of 12'),
    ]);
  });

  it('keep an entry each when they were listed one by one, and share a line', async () => {
    const result = await withLimits(each((i) => ({ output: `y${i + 1}`, max: 0.6 })));
    expect(result.summary.softLimits.map(({ output }) => output)).toEqual(each((i) => `y${i + 1}`));
    expect(factsOf(result, 'Soft limit')).toEqual([
      expect.stringMatching(/^12 outputs at most 0.6: each crossed in up to 19/),
    ]);
  });
});

it('infinite bounds leave the summary and the plots finite', async () => {
  for (const min of [0, -Infinity]) {
    const result = await onLag(0.5, { inputBounds: { min, max: Infinity } }, { reference: 30 });
    const report = runReport('', result);
    expect(result.summary).toMatchObject({ faults: 0, warnings: [] });
    expect(report).not.toMatch(/NaN|Infinity|overflow<|1e\+?20/);
    expect(report.includes('</svg>bounds')).toBe(min === 0);
    expect(factsOf(result, 'Input error')[0]).toMatch(/^at most/);
  }
});

it('an output without a weight is left out of the tracking that is shown', async () => {
  const file = {
    sampleTime: 1,
    A: [
      [0.5, 0],
      [0, 0.5],
    ],
    B: [[1], [5]],
    C: [
      [1, 0],
      [0, 1],
    ],
  };
  const result = await run(
    { mpc: { ...UNIT, outputWeight: [1, 0] }, simulation: { duration: 30, reference: [1, 0] } },
    file,
  );
  expect(result.summary.tracking).toMatchObject({
    finalRms: expect.closeTo(5 / Math.SQRT2, 1),
    settlingTimes: [null],
    weighed: { outputs: ['y1'], finalRms: expect.closeTo(0, 1), settlingTimes: [1] },
  });
});
