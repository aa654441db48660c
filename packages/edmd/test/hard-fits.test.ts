// Logs that mislead a search. Each test narrows the search to what its kind needs, unless KMPC_PROPERTY_CASES is set.
import { describe, expect, it } from 'vitest';
import { identifyModel, removeSpikes, validateModel } from '../src/index.js';
import { arm, hammer, multisine, shaker } from './hard-logs.js';
import { registry } from './support.js';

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
    const { fit } = await identifyModel(multisine(seed, 1000).train, registry, { delays: 12 });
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
