import { createRegistry } from '@kmpc/core';
import { expect, it } from 'vitest';
import { builtInPlugins } from '../src/index.js';
import { reviseStudy } from '../src/study/revise.js';

const registry = createRegistry(builtInPlugins);
const study = {
  mpc: { horizon: 10, moveBlocks: [1, 3, 6] },
  solver: { name: 'ipm', tolerance: 1e-8, earlyStop: true },
  certificate: { gflops: 2 },
};

it('changes nothing unasked', () => expect(reviseStudy(study, {}, registry)).toEqual(study));

it.each([
  [1, [1]],
  [6, [1, 3, 2]],
  [20, [1, 3, 6]],
])('cuts the move blocks to a horizon of %i', (horizon, moveBlocks) => {
  expect(reviseStudy(study, { horizon }, registry).mpc).toEqual({ horizon, moveBlocks });
});

it('keeps the options that the new solver knows', () => {
  expect(reviseStudy(study, { solver: 'fgm', gflops: 3 }, registry)).toMatchObject({
    solver: { name: 'fgm', earlyStop: true },
    certificate: { gflops: 3 },
  });
  expect(reviseStudy(study, { solver: 'fgm' }, registry).solver).not.toHaveProperty('tolerance');
});
