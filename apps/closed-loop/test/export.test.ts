import { createRegistry } from '@kmpc/core';
import { expect, it } from 'vitest';
import { linearModel } from '../../../test/support/models.js';
import { builtInPlugins, designController, exportStudy } from '../src/index.js';

const registry = createRegistry(builtInPlugins);
const model = linearModel({
  continuous: true,
  A: [
    [0, 1],
    [0, 0],
  ],
  B: [[0], [0.5]],
  C: [[1, 0]],
});

/** A cart that is sent to 5,000 m only after the steps that the self-test holds. */
function exportCart(solver, precision) {
  const study = {
    model: 'cart.json',
    mpc: { horizon: 10, inputWeight: 0.01, inputBounds: { min: -10, max: 10 } },
    solver,
    simulation: {
      duration: 80,
      reference: [
        { at: 0, value: 1 },
        { at: 60, value: 5000 },
      ],
    },
  };
  return exportStudy(designController(study, { model }, registry), { registry }, { precision });
}

it('checks single precision over the whole simulation', async () => {
  const asked = { name: 'admm', accuracy: 1e-4 };
  await expect(exportCart(asked, 'float')).rejects.toThrow('single precision will not do');
  expect((await exportCart(asked, 'double')).certificate.accuracy).toBe(1e-4);
  const { certificate, files } = await exportCart('admm', 'float');
  expect(certificate.accuracy).toBeGreaterThan(0.01);
  expect(certificate.signalRanges).toContainEqual({ signal: 'reference', name: 'y1', min: 1, max: 5000 });
  expect(files['controller_selftest.c']).not.toContain('5000');
});
