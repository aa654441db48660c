import { join } from 'node:path';
import { createRandom } from '@kmpc/core';
import { describe, expect, it } from 'vitest';
import { fixture, publicData, scratch } from '../../../test/support/files.js';
import { json, kmpc, ONE_THREAD, read, refusal } from './support.js';

function log(start, seed, pole = 0.9) {
  const random = createRandom(seed);
  let y = start;
  return Array.from({ length: 60 }, (_, k) => {
    const [u, d] = [random(), random()];
    const row = `${k / 10},${seed},${u},${d},7,${y}\n`;
    y = pole * y + 0.5 * u - 0.2 * d;
    return row;
  }).join('');
}
const HEADER = 'time,run,u,d,still,y\n';
const files = {
  'a.csv': HEADER + log(0, 1),
  'b.csv': HEADER + log(50, 2),
  'both.csv': HEADER + log(0, 1) + log(50, 2),
};
const columns = '--inputs u --disturbances d --outputs y';

describe('kmpc fit', () => {
  it.each(['a.csv b.csv', 'both.csv --episode run'])('recovers the plant from %s', (logs) => {
    const folder = scratch(files);
    expect(json(folder, `fit ${logs} ${columns} --out m/model.json`)).toMatchObject({
      samples: 118,
      liftedDim: 1,
      rank: 3,
      spectralRadius: expect.closeTo(0.9, 10),
    });
    expect(JSON.parse(read(folder, 'm/model.json'))).toMatchObject({
      sampleTime: 0.1,
      A: [[expect.closeTo(0.9, 10)]],
      B: [[expect.closeTo(0.5, 10), expect.closeTo(-0.2, 10)]],
    });
    expect(json(folder, 'validate m/model.json b.csv').simulationRmse).toEqual([expect.closeTo(0, 10)]);
    expect(read(folder, 'kmpc-out/validation.html')).toContain('measured and predicted');
  });

  it('takes a lift with options, names a still input, and shows what --auto tried', () => {
    const folder = scratch(files);
    const { stdout, stderr } = kmpc(folder, [
      'fit',
      'a.csv',
      '--inputs',
      'u,still',
      '--outputs',
      'y',
      '--lift',
      '{ name: polynomial, degree: 3 }',
      '--out',
      'm.json',
    ]);
    expect([stdout, stderr]).toEqual([
      expect.stringContaining('3 observables'),
      expect.stringContaining('input "still" never moves'),
    ]);
    expect(kmpc(folder, `fit a.csv b.csv ${columns} --auto --out m.json`).stdout).toMatch(
      /\* +linear +0 +0 +(\d+ +)?\{ name: identity \}/,
    );
  });

  it.each([
    [`fit a.csv ${columns} --out ./a.csv`, 'which is one of the logs'],
    [`fit a.csv ${columns} --lift polynomal --out m.json`, 'did you mean "polynomial"?'],
    [`fit a.csv ${columns} --delays 1.5 --out m.json`, 'Expected a whole number'],
    [`fit both.csv ${columns} --out m.json`, 'row 62'],
    ['fit a.csv --inputs uu --outputs y --out m.json', 'did you mean "u"?'],
    [`fit a.csv ${columns} --predictor nonlinar --out m.json`, 'linear, nonlinear, auto'],
    [`fit a.csv ${columns} --dead-time 1,2,3 --out m.json`, 'one for each input and disturbance'],
    ['fit none.csv --inputs u --outputs y --out m.json', 'none.csv'],
    ['validate m.json a.csv', 'm.json: the model is cut off or is not JSON'],
  ])('refuses: %s', (line, message) => {
    const folder = scratch({ ...files, 'm.json': '{ "kept' });
    expect(refusal(folder, line)).toContain(message);
    expect([read(folder, 'm.json'), read(folder, 'a.csv')]).toEqual(['{ "kept', files['a.csv']]);
  });
});

it('kmpc validate says that a model diverges, and prints no NaN', () => {
  const model = JSON.stringify({ sampleTime: 0.1, A: [[-1e9]], B: [[1]], C: [[1]] });
  const folder = scratch({ ...files, 'm.json': model });
  const { stdout, status } = kmpc(folder, 'validate m.json b.csv --inputs u --outputs y');
  expect([status, stdout]).toEqual([1, expect.stringContaining('The model diverges')]);
  expect(stdout + read(folder, 'kmpc-out/validation.html')).not.toMatch(/NaN|Infinity/);
});

describe.runIf(publicData)('on public data', () => {
  const path = (name) => join(publicData, name);

  it.each([
    [
      'cascaded-tanks.csv --inputs uEst --outputs yEst --sample-time 4',
      'cascaded-tanks.csv --inputs uVal --outputs yVal',
      0.38,
    ],
    ['generator-train.csv --inputs u --outputs y', 'generator-test.csv', 90],
    ['rlc-train.csv --inputs V_IN --outputs V_C', 'rlc-test.csv', 6],
  ])('predicts from %s', (training, test, most) => {
    const folder = scratch();
    const fit = json(folder, `fit ${path(training)} --auto --predictor auto ${ONE_THREAD} --out m.json`);
    expect(fit).toMatchObject({ predictor: 'nonlinear', warnings: [] });
    expect(json(folder, `validate m.json ${path(test)} --skip 50`).simulationRmse[0]).toBeLessThanOrEqual(
      most,
    );
  });

  it('matches a published GRU on the Wiener–Hammerstein benchmark, with a learned lift', () => {
    const folder = scratch();
    const log = (part) => path(`wiener-hammerstein-${part}.csv.gz`);
    const fit = json(
      folder,
      `fit ${log('train')} --inputs u --outputs y --sample-time 1.953125e-5 --predictor auto ${ONE_THREAD} --out m.json`,
    );
    expect([fit.selection.chosen.lift.name, fit.warnings]).toEqual(['tanh', []]);
    expect(json(folder, `validate m.json ${log('test')} --skip 50`).simulationRmse[0]).toBeLessThan(3.9e-3);
  });

  it('gives the tanks as good a linear predictor as the first release did', () => {
    const [folder, log] = [scratch(), path('cascaded-tanks.csv')];
    json(
      folder,
      `fit ${log} --inputs uEst --outputs yEst --sample-time 4 --auto --predictor linear ${ONE_THREAD} --out m.json`,
    );
    expect(
      json(folder, `validate m.json ${log} --inputs uVal --outputs yVal --skip 50`).simulationRmse[0],
    ).toBeLessThan(0.645);
  });

  it('fits the heater and the test rig as they are', () => {
    const folder = scratch();
    const heater = json(folder, [
      'fit',
      path('tclab.txt'),
      '--inputs',
      'Heater 1,Heater 2',
      '--outputs',
      'Temperature 1,Temperature 2',
      '--out',
      'm.json',
    ]);
    expect(heater).toMatchObject({ samples: 598, sampleTime: expect.closeTo(1, 2) });
    const rig = `fit ${path('faster.csv')} --inputs u --outputs y --delays 2 --out m.json`;
    expect(refusal(folder, rig)).toContain('--sample-time');
    expect(json(folder, `${rig} --sample-time 0.007753`).samples).toBe(21_272);
  });
});

describe('kmpc solve', () => {
  const { solve, refuse } = fixture('box-qp-cases.json');
  const saved = (problem) => scratch({ 'qp.json': JSON.stringify(problem) });

  it.each(solve)('solves: $name', (problem) => {
    const { status, objective, objectiveBound, solution, multipliers } = json(
      saved(problem),
      'solve qp.json',
    );
    expect([status, solution.length, multipliers.lower.length]).toEqual([
      'solved',
      problem.gradient.length,
      problem.gradient.length,
    ]);
    expect(objective - problem.objective).toBeLessThanOrEqual(objectiveBound);
  });

  it.each(refuse)('refuses: $name', (given) => {
    // The Hessians of the open boxes are the identity, which needs no bound. A singular one does.
    const isOpen = given.cause.includes('finite bounds');
    const problem = isOpen ? { ...given, hessian: given.hessian.map(() => [1, 1]) } : given;
    expect(refusal(saved(problem), 'solve qp.json')).toContain(given.cause);
    if (isOpen)
      expect(json(saved(given), 'solve qp.json').solution[1]).toBeCloseTo(Math.max(given.lower, -1), 4);
  });

  it('takes a solver and its options, and drops no misspelt bound', () => {
    const folder = saved(solve[0]);
    expect(json(folder, 'solve qp.json --solver ipm')).toMatchObject({ solver: 'ipm', iterations: 30 });
    expect(json(folder, 'solve qp.json --solver ipm --tolerance 0.01 --early-stop').iterations).toBeLessThan(
      13,
    );
    expect(refusal(saved({ hessian: [[0]], gradient: [1] }), 'solve qp.json --solver fgm')).toContain(
      'singular',
    );
    expect(refusal(saved({ hessian: [[1]], gradient: [1], lowr: 0 }), 'solve qp.json')).toContain(
      'did you mean "lower"?',
    );
    expect(
      json(
        saved({
          hessian: [
            [1, 0],
            [0, 1],
          ],
          gradient: [1.7e308, 1.7e308],
        }),
        'solve qp.json',
        1,
      ).status,
    ).toBe('numerical-failure');
  });
});
