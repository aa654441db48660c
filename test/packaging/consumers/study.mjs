import { createRequire } from 'node:module';

const load = process.argv[2] === 'require' ? createRequire(import.meta.url) : (name) => import(name);
const { designController, identify, runStudy } = await load('@kmpc/closed-loop');
const { openStudy } = await load('@kmpc/closed-loop/node');
const { trajectoryCsv } = await load('@kmpc/closed-loop/report');

let threads = 0;
process.on('worker', () => threads++);

const { study, environment } = await openStudy('study.yaml', { workers: 2 });
const design = designController(study, await identify(study, environment), environment.registry);
const run = await runStudy(design, environment);
console.log(JSON.stringify({ threads, summary: run.summary, csv: trajectoryCsv(run) }));
