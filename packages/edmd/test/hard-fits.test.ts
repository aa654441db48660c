// Logs that mislead a search. Each test narrows the search to what its kind needs, unless KMPC_PROPERTY_CASES is set.
import { describe, expect, it } from 'vitest';
import { takeExcerpt } from '../src/data/excerpt.js';
import { fitModel, identifyModel, removeSpikes, validateModel } from '../src/index.js';
import { assessLog } from '../src/screen/assess.js';
import { findFault } from '../src/search/vetoes.js';
import { arm, hammer, multisine, shaker } from './hard-logs.js';
import { dataset, episode, lag, registry } from './support.js';

const isLong = process.env.KMPC_PROPERTY_CASES !== undefined;
const ARX = { auto: true, predictor: 'linear', lift: { name: 'identity' }, deadTime: 0, ridge: 0 };
const search = (data, narrowed) => identifyModel(data, registry, isLong ? { predictor: 'auto' } : narrowed);
const freeRun = async ({ model }, data) =>
  (await validateModel(model, data, { skip: 50, stepsAhead: 1 })).simulationRmse[0];

describe.each([1, 2, 3])('seed %i', (seed) => {
  it('goes on to the delays that an oversampled structure needs, and says what ended that', async () => {
    const { train, test } = multisine(seed);
    const { fit } = await search(train, ARX);
    expect(await freeRun(fit, test)).toBeLessThan(0.01);
    expect(fit).toMatchObject({ warnings: [], notes: [expect.stringMatching(/most delays.*too short/)] });
  });

  it('keeps the model of that structure stable with too few delays, and warns that it is poor', async () => {
    const { fit } = await identifyModel(multisine(seed, 1000).train, registry, { delays: 8, stepsAhead: 20 });
    expect(fit.spectralRadius).toBeLessThan(1);
    expect(fit.warnings.join()).toMatch(/less than half|no better than/);
  });

  it('gives a shaken structure a stable model', async () => {
    const { train } = shaker(seed);
    const { fit } = await search(train, ARX);
    expect(fit.spectralRadius).toBeLessThan(1);
    const plain = await identifyModel(train, registry, { delays: 8 });
    expect(plain.fit.spectralRadius).toBeLessThan(1);
    expect(plain.fit.notes).toContainEqual(expect.stringContaining('The first fit was unstable'));
  });

  it('chooses a model of an arm under PID control that holds in open loop', async () => {
    const { train, test } = arm(seed);
    const narrowed = {
      predictor: 'auto',
      lift: { name: 'polynomial' },
      delays: 2,
      deadTime: 0,
      ridge: 1e-8,
      stepsAhead: 100,
    };
    const { fit } = await search(train, narrowed);
    const linear = await identifyModel(train, registry, { delays: 4 });
    expect(await freeRun(fit, test)).toBeLessThan(1.3 * (await freeRun(linear.fit, test)));
  });

  it('keeps a ring-down, and still leaves out a spike in it', async () => {
    const { train, test } = hammer(seed);
    const { fit } = await search(train, ARX);
    expect(fit.warnings).toEqual([]);
    expect(await freeRun(fit, test)).toBeLessThan(5e-4);
    const [{ inputs, outputs }] = train.segments();
    const row = inputs.indexOf(100) + 30;
    outputs[row] = -127;
    expect((await removeSpikes(train)).warnings).toEqual([
      expect.stringContaining(`sample ${row}: "y1" has a spike of -127, so the row`),
    ]);
  });
});

it('takes no row of forty ring-downs for a spike', async () => {
  for (let seed = 1; seed <= 40; seed++)
    expect((await removeSpikes(hammer(seed).train)).warnings).toEqual([]);
});

it('warns of a model of an arm that holds only under its controller, where the options leave no other', async () => {
  const { train, test } = arm(2);
  const fixed = { lift: { name: 'polynomial' }, delays: 2, deadTime: 0, ridge: 1e-8, stepsAhead: 100 };
  const { fit } = await identifyModel(train, registry, { ...fixed, auto: true, predictor: 'nonlinear' });
  expect(await freeRun(fit, test)).toBeGreaterThan(10);
  expect(fit.warnings).toContainEqual(expect.stringContaining('the log was taken under feedback'));
});

it.each(['linear', 'nonlinear'])(
  'lets no %s model with a lift win whose free run diverges',
  async (predictor) => {
    const data = dataset(episode({ step: lag, start: [0], length: 500 }));
    const excerpt = await takeExcerpt(data, 0);
    const faultOf = (fit) => findFault(excerpt, fit, assessLog(excerpt, registry));
    const fit = await fitModel(data, registry, { predictor, lift: { name: 'polynomial' } });
    expect(await faultOf(fit)).toBeUndefined();
    fit.model.nonlinear?.weights.data.set([1.02]);
    const spectralRadius = predictor === 'linear' ? 1.02 : fit.spectralRadius;
    expect(await faultOf({ ...fit, spectralRadius })).toContain('diverges');
  },
);

it.each([
  [{ delays: 8, stepsAhead: 20 }, '160 steps ahead'],
  [{ delays: 16, stepsAhead: 30 }, '1 step ahead'],
])('replaces the unstable fit to short runs of a damped structure: %o', async (options, remedy) => {
  const { spectralRadius, notes } = await fitModel(multisine(2, 1000).train, registry, options);
  expect(spectralRadius).toBeLessThan(1);
  expect(notes).toEqual([expect.stringMatching(`The first fit was unstable.*fitted ${remedy}`)]);
});
