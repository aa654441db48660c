// A study that names the tanh lift and no predictor, from its training to its exported C.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtInStudies } from '@kmpc/closed-loop';
import { expect, it } from 'vitest';
import { shell, strict } from '../../../test/support/c.js';
import { scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { json, read } from './support.js';

it('controls a reactor whose gain changes sign as well as the polynomial does, in TypeScript and in C', () => {
  const { data, lift: _lift, fit: _fit, ...loop } = builtInStudies.reactor;
  const folder = scratch({
    'tanh.json': JSON.stringify({
      ...loop,
      data: { ...data, trajectories: 300 },
      lift: { name: 'tanh', count: 8 },
    }),
    'polynomial.json': JSON.stringify({ ...builtInStudies.reactor, data: { ...data, trajectories: 300 } }),
  });
  const [learned, polynomial] = ['tanh', 'polynomial'].map((name) =>
    json(folder, `run ${name}.json --out ${name}`),
  );
  expect(JSON.parse(read(folder, 'tanh/model.json')).nonlinear.lift.weights).toHaveLength(8);
  expect([learned.outcome.failed, learned.faults]).toEqual([false, 0]);
  expect(learned.cost).toBeLessThan(1.02 * polynomial.cost);
  if (!installed('the tests that compile C', 'gcc')) return;
  writeFileSync(join(folder, 'saved.json'), JSON.stringify({ ...loop, model: 'tanh/model.json' }));
  for (const precision of ['double', 'float']) {
    json(folder, `export saved.json --name c --precision ${precision} --out ${precision}`);
    // The self-test replays the run, and compares each input with that of the TypeScript.
    shell(`gcc ${strict(precision)} c.c c_selftest.c -lm && ./a.out`, join(folder, precision));
  }
});
