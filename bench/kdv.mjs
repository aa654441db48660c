import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { designController, exportStudy, identify, runStudy } from '@kmpc/closed-loop';
import { openStudy } from '@kmpc/closed-loop/node';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import { toRows } from '@kmpc/linalg';
import { createController } from '@kmpc/mpc';
import { measureSolver, ours, printComparison } from './compare.mjs';
import { compile, openBlasBaseline, runNative } from './native.mjs';
import { quadprog } from './rivals.mjs';
import { printTable, scratch, timeEach } from './timing.mjs';

/** The study's 5,000 problems, with quadprog's active-set solutions as the exact ones. */
function collectProblems({ study, model }, { measurements, references }) {
  let hessian;
  let gradient;
  const controller = createController(model, study.mpc, (problem) => {
    const n = problem.lower.length;
    hessian = toRows({ rows: n, columns: n, data: problem.hessian });
    const solver = createFgmSolver(problem);
    const solve = (given, bounds) => {
      gradient = given.slice();
      return solver.solve(given, bounds);
    };
    return { ...solver, solve };
  });
  const [exact, referenceRows] = [quadprog(hessian), toRows(references)];
  const cases = toRows(measurements).map((row, k) => {
    const [measurement, reference] = [Float64Array.from(row), Float64Array.from(referenceRows[k])];
    controller.step(measurement, { reference });
    return { measurement, signals: { reference }, gradient, solution: exact({ gradient })() };
  });
  return { hessian, cases };
}

async function measureExport(design, environment, hessian, cases) {
  const name = design.certificate.solver;
  const folder = join(scratch, `export-${name}`);
  mkdirSync(folder);
  for (const [file, text] of Object.entries((await exportStudy(design, environment)).files))
    writeFileSync(join(folder, file), text);
  const program = compile(name, 'exported.c', ['-I', folder]);
  if (!program) console.log('\nSkipping the exported C: it needs gcc.');
  return program && { name: `${name}, exported C`, ...runNative(program, hessian, cases) };
}

export async function benchKdv() {
  const { study, environment } = await openStudy('kdv');
  const identified = await identify(study, environment);
  const designs = ['ipm', 'fgm'].map((solver) =>
    designController({ ...study, solver }, identified, environment.registry),
  );
  const { hessian, cases } = collectProblems(
    designs[0],
    (await runStudy(designs[0], environment)).trajectory,
  );

  const early = createIpmSolver({ hessian }, { earlyStop: true });
  const everyTenth = cases.filter((_, k) => k % 10 === 0);
  const ipm = measureSolver('ipm', cases, ours(createIpmSolver({ hessian })));
  const twin = measureSolver(
    'ipm, plain twin (every tenth)',
    everyTenth,
    ours(createIpmSolver({ hessian }, { backend: 'plain' })),
  );
  const fgm = measureSolver('fgm', cases, ours(createFgmSolver({ hessian })));
  const rival = measureSolver('quadprog', cases, quadprog(hessian));
  const [ipmC, fgmC] = [
    await measureExport(designs[0], environment, hessian, cases),
    await measureExport(designs[1], environment, hessian, cases),
  ];
  const steps = designs.map(({ controller, certificate }) => ({
    name: `${certificate.solver}, whole step`,
    ...timeEach(
      cases,
      ({ measurement, signals }) =>
        () =>
          controller.step(measurement, signals),
    ),
  }));
  const baseline = openBlasBaseline(hessian, cases);
  const results = [
    ipm,
    measureSolver('ipm, earlyStop', cases, ours(early)),
    twin,
    fgm,
    rival,
    ipmC,
    fgmC,
    ...steps,
  ];
  printComparison(`The KdV study's ${cases.length} problems, n = 40`, results, baseline);
  printTable(
    'KdV ratios',
    ['Figure', 'Value'],
    [
      ['Plain twin ÷ ipm, medians', twin.median / ipm.median],
      ["ipm's median ÷ fgm's worst", ipm.median / fgm.worst],
      ["quadprog's median ÷ fgm's worst", rival.median / fgm.worst],
      ...(baseline ? [['OpenBLAS ÷ exported fgm, medians', baseline.median / fgmC.median]] : []),
      [
        'Most iterations with earlyStop',
        Math.max(...cases.map(({ gradient }) => early.solve(gradient).iterations)),
      ],
    ],
  );
}
