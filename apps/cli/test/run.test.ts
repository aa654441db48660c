import { expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { kmpc } from './support.js';

const study = (reference) => `model: lag.json
mpc: { horizon: 5, inputWeight: 0.01, inputBounds: { min: -1, max: 1 } }
simulation: { duration: 10, reference: ${reference} }`;

const folder = scratch({
  'lag.json': '{ "sampleTime": 0.1, "A": [[0.9]], "B": [[0.5]], "C": [[1]] }',
  'near.yaml': study(2),
  'beyond.yaml': study(20),
});

it('gives the outcome first and the verdict on time second', () => {
  const { status, stdout, stderr } = kmpc(folder, 'run near.yaml --strict');
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^The loop reached its reference\.\nCertified.*\n\nCost /);
});

it.each([
  ['', 0],
  [' --strict', 1],
])('warns of a loop that fails, and with "%s" exits with %s', (flag, code) => {
  const { status, stdout, stderr } = kmpc(folder, `run beyond.yaml${flag}`);
  expect(status).toBe(code);
  expect(stdout).toMatch(/^The loop failed: it missed its reference \(error 15\)\.\n/);
  expect(stderr).toMatch(/^warning: The level at 0 s is never approached.*saturation/);
});
