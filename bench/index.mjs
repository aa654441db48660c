// pnpm bench [solvers] [qp] [kdv] [studies] [fit] [memory]
import { cpus } from 'node:os';
import { benchFit } from './fit.mjs';
import { benchKdv } from './kdv.mjs';
import { benchMemory } from './memory.mjs';
import { benchQp } from './qp.mjs';
import { benchSolvers } from './solvers.mjs';
import { benchStudies } from './studies.mjs';

const sections = {
  solvers: benchSolvers,
  qp: benchQp,
  kdv: benchKdv,
  studies: benchStudies,
  fit: benchFit,
  memory: benchMemory,
};
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(sections, name));
if (unknown) {
  console.error(`unknown section "${unknown}", expected ${Object.keys(sections).join(', ')}`);
  process.exit(2);
}

console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
for (const name of asked.length > 0 ? asked : Object.keys(sections)) await sections[name]();
