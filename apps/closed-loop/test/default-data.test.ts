// Plants from the literature, trained on the default random runs. The costs of converged NMPC say which loops fail.
import { expect, it } from 'vitest';
import testPlants from '../../../test/fixtures/plants/plants.mjs';
import { fixture } from '../../../test/support/files.js';
import { run } from './support.js';

const converged = fixture('plants/converged.json');

async function runWithDefaults(plant, fit) {
  const { mpc, simulation } = fixture(`plants/${plant}.json`);
  const { summary } = await run({ plant, fit, mpc, simulation }, undefined, testPlants.plants);
  return { ...summary, ratio: summary.cost / converged[plant].cost };
}

it.each([
  ['swing-up', 'linear', 'level'],
  ['quadrotor', 'linear', 'level'],
  ['levitator', 'linear', 'level'],
  ['cooled-reactor', 'linear', 'level'],
  ['bioreactor', 'nonlinear', 'limit'],
])('%s fails under a %s predictor, and its model is blamed', async (plant, predictor, symptom) => {
  const { ratio, outcome, warnings } = await runWithDefaults(plant, { predictor });
  expect(ratio).toBeGreaterThan(1.5);
  expect(outcome.failures[0].symptom).toBe(symptom);
  expect(new Set(outcome.failures.map(({ cause }) => cause))).toEqual(new Set(['model']));
  expect(warnings[0]).toContain('Try fit: { auto: true }');
});

it('four-tanks works, and gets no warning', async () => {
  const { ratio, warnings } = await runWithDefaults('four-tanks');
  expect(ratio).toBeLessThan(1.1);
  expect(warnings).toEqual([]);
});
