import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const [loader, solver, predictor] = process.argv.slice(2);
const load = loader === 'require' ? createRequire(import.meta.url) : (name) => import(name);
const { builtInPlugins, designController, exportStudy, identify } = await load('@kmpc/closed-loop');
const { createRegistry } = await load('@kmpc/core');

const environment = { registry: createRegistry(builtInPlugins) };
const study = {
  plant: 'van-der-pol',
  data: { trajectories: 50, steps: 20 },
  fit: { predictor },
  mpc: { horizon: 5, inputWeight: 0.1, rateLimit: 0.5, softLimits: [{ output: 'y1', max: 0.5 }] },
  solver: { name: solver, accuracy: 1e-3 },
  simulation: { duration: 0.2, reference: [0.4, 0] },
};
const design = designController(study, await identify(study, environment), environment.registry);
const { files } = await exportStudy(design, environment);
for (const [name, text] of Object.entries(files)) writeFileSync(name, text);
