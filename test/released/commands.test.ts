// A script written against the releases: each command and flag, and the fields of --json that it reads.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { json, kmpc, read } from '../../apps/cli/test/support.js';
import { scratch } from '../support/files.js';
import { installed } from '../support/programs.js';
import { LAG, near } from './programs/support.js';

const rows = ['t,u,d,y,run'];
for (let k = 0, y = 0; k < 300; k++) {
  const [u, d] = [Math.sin(k * k), Math.cos(3 * k * k)];
  rows.push([k / 10, u, d, y, 1].join());
  y = 0.9 * y + 0.5 * u + d;
}

const folder = scratch({
  'log.csv': rows.join('\n'),
  'lag.json': JSON.stringify(LAG),
  'lab.mjs': "export default { name: 'lab', lifts: { none: () => ({}) } };",
  'qp.json':
    '{ "hessian": [[2, 0], [0, 2]], "gradient": [-1, 3], "lower": 0, "upper": 1, "diagonalTail": 1 }',
  'study.yaml': `model: lag.json
mpc: { horizon: 3, inputWeight: 0.001, inputBounds: { min: -1, max: 1 }, softLimits: [{ max: 3, weight: 1 }] }
simulation: { duration: 3, reference: 2 }`,
});

const [number, text, list, flag] = [Number, String, Array, Boolean].map((type) => expect.any(type));
const each = (keys, value) => Object.fromEntries(keys.split(' ').map((key) => [key, value]));
const exist = (...paths) => paths.every((path) => existsSync(join(folder, path)));

const STUDY = 'study.yaml --workers 1 --plugin ./lab.mjs';
const COLUMNS = '--inputs u --disturbances d --outputs y --time t --episode run --plugin ./lab.mjs';
const TIMES = { ...each('steps deadlineMisses', number), stepMicroseconds: each('median p99 max', number) };
const CERTIFICATE = {
  ...each('variables iterations flops paperFlops gflops seconds sampleTime', number),
  ...each('solver hash', text),
  ...each('proved assumed notCovered', list),
  stages: each('lift estimate gradient limits solve', number),
  certified: flag,
};

it('run', () => {
  const summary = json(folder, `run ${STUDY} --out results --solver ipm --gflops 2`);
  expect(summary).toMatchObject({
    ...TIMES,
    ...each('inputs outputs iterations', each('min max', number)),
    steps: 30,
    faults: 0,
    diverged: false,
    stepsOutsideTrainingData: 0,
    model: { liftedDim: 1, samples: null },
    tracking: { ...each('rms finalRms settlingBand', number), settlingTimes: list },
    softLimits: [{ output: 'y1', violatedSteps: 0, worstViolation: 0 }],
    certificate: { ...CERTIFICATE, solver: 'ipm', gflops: 2 },
    report: expect.stringMatching(/results.report\.html$/),
  });
  expect(exist('results/report.html', 'results/model.json')).toBe(true);
  expect(JSON.parse(read(folder, 'results/summary.json')).tracking).toEqual(summary.tracking);
  expect(read(folder, 'results/trajectory.csv')).toMatch(/^t,u1,y1\n/);
});

it('certify', () => {
  expect(json(folder, `certify ${STUDY} --solver auto --measure`)).toMatchObject({
    ...CERTIFICATE,
    certified: true,
    gflops: 1,
    reason: text,
    measured: { ...TIMES, saturatedSteps: number },
  });
  expect(json(folder, `certify ${STUDY} --solver fgm --gflops 1e-9 --plan`, 1)).toMatchObject({
    certified: false,
    accuracy: 1e-4,
    planning: {
      longestHorizon: null,
      longerMayFit: false,
      ...each('shortestSampleTime slowestGflops', number),
    },
  });
});

it('export', () => {
  const { files, certificate } = json(
    folder,
    `export ${STUDY} --out c --name lag --precision double --solver fgm --gflops 2`,
  );
  const suffixes = ['.h', '.c', '_example.c', '_selftest.c', '_certificate.json'];
  expect([files, exist(...files)]).toEqual([suffixes.map((suffix) => join('c', `lag${suffix}`)), true]);
  expect(certificate).toMatchObject({
    ...CERTIFICATE,
    ...each('flashBytes ramBytes', number),
    precision: 'double',
    roundingError: null,
  });
  expect(JSON.parse(read(folder, 'c/lag_certificate.json'))).toEqual(certificate);
});

it('fit and validate', () => {
  const options = '--delays 0 --lift identity --ridge 0 --rank-cutoff 1e-11';
  expect(json(folder, `fit log.csv ${COLUMNS} ${options} --out model.json`)).toMatchObject({
    ...each('rank regressors conditionNumber', number),
    samples: 299,
    liftedDim: 1,
    spectralRadius: expect.closeTo(0.9, 9),
    warnings: [],
  });
  expect(JSON.parse(read(folder, 'model.json'))).toMatchObject({ version: 1, B: [near([0.5, 1], 9)] });
  const { selection } = json(
    folder,
    `fit log.csv ${COLUMNS} --sample-time 2 --auto --delays 0 --out auto.json`,
  );
  expect(selection).toMatchObject({
    ...each('folds stepsAhead', number),
    chosen: { ...each('delays ridge liftedDim error', number), lift: { name: text } },
    tried: list,
  });
  expect(JSON.parse(read(folder, 'auto.json')).sampleTime).toBe(2);

  const scoring = '--sample-time 0.1 --skip 5 --steps-ahead 1 --out scores';
  expect(json(folder, `validate model.json log.csv ${COLUMNS} ${scoring}`)).toMatchObject({
    samples: number,
    diverged: false,
    simulationRmse: near([0], 9),
    holdRmse: [number],
    stepsAhead: [{ ...each('steps relative holdRelative', number), ...each('rmse holdRmse', list) }],
  });
  expect(exist('scores/validation.html')).toBe(true);
});

it.each(['ipm --tolerance 1e-9 --plugin ./lab.mjs', 'fgm --accuracy 1e-6 --early-stop'])(
  'solve with %s',
  (flags) => {
    expect(json(folder, `solve qp.json --solver ${flags}`)).toMatchObject({
      ...each('iterations objectiveBound', number),
      status: 'solved',
      solver: flags.slice(0, 3),
      backend: text,
      solution: near([0.5, 0]),
      objective: expect.closeTo(-0.25, 3),
      multipliers: { lower: near([0, 3]), upper: near([0, 0]) },
      certificate: each('iterations flops', number),
    });
  },
);

it('init, plugins and the exit codes', () => {
  const { files } = json(folder, 'init lab');
  expect(files.sort()).toEqual(
    ['plugin.mjs', 'study.schema.json', 'study.yaml'].map((name) => join('lab', name)),
  );
  expect(json(folder, 'plugins lab/study.yaml --plugin ./lab.mjs').entries).toContainEqual(
    expect.objectContaining({ kind: 'lift', name: 'none', plugin: 'lab' }),
  );
  expect(kmpc(folder, '--version').stdout).toMatch(/^\d+\.\d+\.\d+/);
  expect(kmpc(folder, 'run missing.yaml --json')).toMatchObject({ status: 2, stdout: '' });
});

describe('what the second release added', () => {
  const RESAMPLED = `log.csv ${COLUMNS} --time-unit min --resample 6 --keep-spikes`;

  it('run and solve', () => {
    expect(json(folder, `run ${STUDY} --out second --solver admm`)).toMatchObject({
      progress: each('largestMove before after', number),
      prediction: { horizon: 3, error: number },
      softLimits: [{ min: null, max: 3 }],
      errorBound: number,
      warnings: [],
      certificate: { solver: 'admm', stability: { spectralRadius: number, verdict: 'stable' } },
    });
    expect(json(folder, 'solve qp.json --solver admm --accuracy 1e-6').solution).toEqual(near([0.5, 0], 5));
  });

  it('fit and validate', () => {
    const options = '--predictor nonlinear --lift polynomial --dead-time 0 --steps-ahead 1';
    expect(json(folder, `fit ${RESAMPLED} ${options} --out nonlinear.json`).warnings).toEqual(list);
    expect(JSON.parse(read(folder, 'nonlinear.json'))).toMatchObject({
      version: 2,
      sampleTime: 6,
      nonlinear: { ...each('taps weights offset', list), lift: { name: 'polynomial' } },
    });
    expect(json(folder, `validate nonlinear.json ${RESAMPLED}`).simulationRmse).toEqual(near([0], 6));
  });

  it.runIf(installed("the released target's test", 'arm-none-eabi-gcc', 'qemu-system-arm'))(
    'a target',
    () => {
      const target = '--target cortex-m4f --clock 168MHz --wait-states 5 --precision float';
      expect(json(folder, `certify ${STUDY} ${target}`)).toMatchObject({
        certified: true,
        target: { ...each('instructions cycles seconds', number), description: text },
      });
    },
  );
});
