import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../../../test/support/files.js';
import { json, kmpc, read, readCsv, refusal } from './support.js';

const LAG = JSON.stringify({ sampleTime: 0.1, A: [[0.9]], B: [[0.5]], C: [[1]] });
const onLag = (rest, files = {}) =>
  scratch({
    'model.json': LAG,
    's.yaml': `model: model.json\nmpc: { horizon: 5, inputBounds: { min: -1, max: 1 }${rest}`,
    ...files,
  });

describe('kmpc init', () => {
  const folder = scratch();

  it('writes a study whose search gives one model for any number of workers, and says how to reuse it', () => {
    json(folder, 'init lab');
    const { tracking, cost, search } = json(folder, 'run lab/study.yaml --workers 3 --out first');
    expect(tracking.finalRms).toBeLessThan(0.02);
    expect(search.chosen).toMatchObject({
      predictor: 'nonlinear',
      certified: true,
      otherCost: expect.any(Number),
    });
    const { stdout, stderr } = kmpc(folder, 'run lab/study.yaml --workers 1 --out out');
    expect(stderr).toMatch(/^(searching: after .* the best cost is [\d.]+\n){3,}$/);
    expect(stdout).toMatch(
      /^Chosen +a nonlinear predictor.*\nWhy +of \d+ candidates, it needs the least work/,
    );
    expect(read(folder, 'out/model.json')).toBe(read(folder, 'first/model.json'));
    expect(readdirSync(join(folder, 'out')).sort()).toEqual([
      'model.json',
      'report.html',
      'summary.json',
      'trajectory.csv',
    ]);

    const [model, iterations = ''] = stdout.match(/^ {2}(model|sqpIterations): .*/gm);
    const saved = read(folder, 'lab/study.yaml')
      .replace(/^fit: .*/m, model.trim())
      .replace(/^mpc:/m, `mpc:\n${iterations}`);
    writeFileSync(join(folder, 'lab/saved.yaml'), saved);
    expect(json(folder, 'run lab/saved.yaml').cost).toBe(cost);
    expect(json(folder, 'export lab/saved.yaml --out c').certificate.flops).toBe(search.chosen.flops);
  });

  it('writes a plugin with options and a lift, and replaces no file', () => {
    expect(kmpc(folder, 'plugins lab/study.yaml').stdout).toMatch(
      /plant pendulum \(my-lab\)\n +damping +number += 0.5/,
    );
    expect(refusal(folder, 'init lab')).toContain('already exists');

    // The plant needs the search: without it the pendulum is not held up, and the fit says so.
    writeFileSync(
      join(folder, 'lab/plain.yaml'),
      read(folder, 'lab/study.yaml').replace(/^fit: .*/m, 'lift: trig'),
    );
    const { stdout, stderr } = kmpc(folder, 'run lab/plain.yaml --out plain --json');
    expect(JSON.parse(stdout).tracking.finalRms).toBeGreaterThan(0.5);
    expect(stderr).toContain('fit: { auto: true }');
    writeFileSync(
      join(folder, 's.yaml'),
      'model: plain/model.json\nmpc: { horizon: 5, inputBounds: { min: -1, max: 1 } }',
    );
    expect(refusal(folder, 'certify s.yaml')).toContain(
      'needs a plugin that is not loaded: unknown lift "trig"',
    );
    expect(json(folder, 'certify s.yaml --plugin ./lab/plugin.mjs').stages.lift).toBe(80);
  });
});

describe('a mistake in a study', () => {
  const SLOW = 'plant: kdv\nmpc: { horizon: 3 }\ndata: { trajectories: 1e6 }\n';

  it.each([
    [
      'plant: kdv\nmpc:\n  horizn: 10',
      's.yaml:3:3: mpc.horizn: unknown key "horizn"; did you mean "horizon"?',
    ],
    [
      'plant: { name: kvd }\nmpc: { horizon: 3 }',
      's.yaml:1:10: plant.name: unknown plant "kvd"; did you mean "kdv"?',
    ],
    [
      'plant: { name: kdv, node: 8 }\nmpc: { horizon: 3 }',
      's.yaml:1:21: plant.node: unknown option "node"; did you mean "nodes"?',
    ],
    [
      'plant: kdv\nlift: neighbor-quadratic\nmpc: { horizon: 3 }',
      's.yaml:2:1: lift.name: unknown lift "neighbor-quadratic"; did you mean "neighbour-quadratic"?',
    ],
    ['plant: kdv\nlift: { name: polynomial, degree: 6 }\nmpc: { horizon: 3 }', '7,177,979,808 features'],
    [
      'plant: kdv\nmpc: { horizon: 3 }\nsolver: { name: ipm, tolerence: 1 }',
      's.yaml:3:22: solver.tolerence: unknown option',
    ],
    ['plant: kdv\nmpc: { horizon: 2.5 }', 's.yaml:2:8: mpc.horizon: horizon is 2.5, expected a whole number'],
    [
      'plant: kdv\nmpc: { horizon: 3, inputWeight: [1, 2] }',
      's.yaml:2:20: mpc.inputWeight: inputWeight has 2 entries, expected 4',
    ],
    [
      'plant: kdv\nmpc: { horizon: 3, inputWeight: "0,1" }',
      'inputWeight is "0,1", expected a number, a diagonal or a matrix',
    ],
    [
      'plant: kdv\nmpc: { horizon: 3 }\nsimulation: { duration: 1, reference: [{ at: 0, valeu: 1 }] }',
      'simulation.reference[0].valeu: unknown key "valeu"; did you mean "value"?',
    ],
    ['plant: kdv\nmpc: { horizon: 3, inputBounds: { min: .nan, max: 1 } }', 'min is NaN'],
    [
      'plant: kdv\nmpc: { horizon: 3 }\ndata: { trajectories: 1e6, steps: 1e6 }',
      'expected at most 1000000000',
    ],
    // Training on this much data would outlast the test.
    [`${SLOW}simulation: { duration: 1e9 }`, 'simulation.duration: the run has 100000000000 steps'],
    [`${SLOW}simulation: { duration: 1, initialState: [1, 2] }`, 'initialState has 2 entries, expected 128'],
    ['plant: kdv', 'mpc is missing'],
    ['version: 2\nplnt: kdv', 'upgrade kmpc'],
    ['plant: kdv\nplant: kdv', 's.yaml:2:1: Map keys must be unique'],
    ['mpc: { horizon: 3', 's.yaml:1:'],
    ['', 's.yaml: the study is null'],
    [
      'plugins: [./none.js]\nplant: kdv\nmpc: { horizon: 3 }',
      's.yaml:1:11: plugins[0]: cannot find the plugin',
    ],
    ['plugins: ["data:text/javascript,0"]\nplant: kdv\nmpc: { horizon: 3 }', 'cannot find the package'],
    ['model: none.json\nmpc: { horizon: 3 }', 'cannot read none.json: no such file'],
  ])('is placed and explained: %j', (text, message) => {
    expect(refusal(scratch({ 's.yaml': text }), 'certify s.yaml')).toContain(message);
  });

  it.each([
    ['run kvd', 'did you mean "kdv"?'],
    ['run kdv --solver imp', '--solver: unknown solver "imp"; did you mean "ipm"?'],
    ['certify kdv --gflops -1', 'Expected a positive number'],
    ['certfy kdv', 'Did you mean certify?'],
    ['run big.yaml', 'big.yaml is too large: expected at most 2 MB'],
  ])('on the command line too: %s', (line, message) => {
    expect(refusal(scratch({ 'big.yaml': '#'.repeat(3e6) }), line)).toContain(message);
  });
});

describe('plugins', () => {
  const plugin = (step, rest = '') => `console.log('loaded');
    export default { name: 'lab', ${rest} plants: { p: () => ({ stateDim: 1, inputDim: 1, sampleTime: 0.1, inputBounds: { min: -1, max: 1 },
      initialState(random, out) { out[0] = random(); }, ${step} }) } };`;
  const study = 'plant: p\nmpc: { horizon: 5, inputWeight: 0.001 }\nsimulation: { duration: 3, reference: 1';
  const lag = 'step(x, u, out) { out[0] = 0.9 * x[0] + 0.5 * u[0]; }';

  it('load by package name, in workers too, and what they log stays off standard output', () => {
    const folder = scratch({ 's.yaml': `plugins: [lab, '@kmpc/lifts']\n${study} }` });
    mkdirSync(join(folder, 'node_modules/lab'), { recursive: true });
    writeFileSync(
      join(folder, 'node_modules/lab/package.json'),
      '{ "type": "module", "exports": { "import": "./main.js" } }',
    );
    writeFileSync(join(folder, 'node_modules/lab/main.js'), plugin(lag));
    expect(json(scratch(), `run ${folder}/s.yaml --workers 2`).tracking.finalRms).toBeLessThan(1e-2);
  });

  it('certify and export search too, and the workers see the files of the simulation', () => {
    const folder = scratch({
      'p.mjs': plugin(lag),
      'r.csv': 'time,level\n0,0.2\n1,0.8\n',
      's.yaml': `plugins: [./p.mjs]\nlift: identity\nfit: { auto: true }\n${study.replace(/1$/, '{ file: r.csv }')} }`,
    });
    const { hash, search } = json(folder, 'certify s.yaml --workers 2');
    expect(search.chosen.predictor).toBe('linear');
    expect(json(folder, 'export s.yaml --out c --workers 1')).toMatchObject({
      search,
      certificate: { hash },
    });
  });

  it('may have measured disturbances', () => {
    const step =
      'disturbanceDim: 1, disturbanceBounds: { min: 0, max: 1 }, step(x, u, out) { out[0] = 0.9 * x[0] + 0.5 * u[0] - 0.3 * u[1]; }';
    const folder = scratch({
      'p.mjs': plugin(step),
      's.yaml': `${study}, initialState: 1, disturbance: [{ at: 1, value: 1 }] }`,
    });
    expect(json(folder, 'run s.yaml --plugin p.mjs').tracking.rms).toBeLessThan(1e-2);
    const { header, rows } = readCsv(folder, 'kmpc-out/trajectory.csv');
    expect([header, rows[9][3], rows[10]]).toEqual([
      't,u1,y1,d1',
      0,
      [1, expect.closeTo(0.8, 1), expect.closeTo(1, 1), 1],
    ]);
  });

  it.each([
    [plugin('step: 3'), 2, 'plant "p" of plugin "lab": step is 3, expected a function'],
    [plugin("step() { throw new Error('no fuel'); }"), 1, 'a plugin threw an error: no fuel'],
    [plugin('step(x, u, out) { out[0] = 1e9 * x[0]; }'), 1, '"y1" is not finite at step'],
    [
      plugin(
        "step(x, u, out) { out[0] = u[0]; if (process.argv[1].endsWith('worker.js')) process.exit(3); }",
      ),
      1,
      'a training worker stopped',
    ],
    ['export const name = 1;', 2, 'needs a default export'],
    ['export default {', 2, 'cannot load the plugin'],
  ])('that break are named %#', (text, status, message) => {
    expect(
      refusal(
        scratch({ 'p.mjs': text, 's.yaml': `${study} }` }),
        'run s.yaml --plugin ./p.mjs --workers 2',
        status,
      ),
    ).toContain(message);
  });
});

describe('a simulation', () => {
  it('is offset-free under gain error and a disturbance, and only then', () => {
    const simulation =
      '}\nsimulation: { duration: 60, reference: 2, inputGain: 1.2, inputDisturbance: [{ at: 5, value: 0.3 }] }';
    const [plain, offsetFree] = [false, true].map(
      (on) =>
        json(onLag(`, inputWeight: 0.1, offsetFree: ${on} ${simulation}`), 'run s.yaml').tracking.finalRms,
    );
    expect([plain > 0.1, offsetFree < 1e-4]).toEqual([true, true]);
  });

  it('adds seeded noise of the stated size to the measurement alone', () => {
    // With no input weight the loop is deadbeat, so each output is off by 0.9 times the noise before it.
    const rms = (seed) =>
      json(onLag(`}\nsimulation: { duration: 300, noise: 0.01, seed: ${seed} }`), 'run s.yaml').tracking.rms;
    const [first, again, other] = [1, 1, 2].map(rms);
    expect([first, again === first, other === first]).toEqual([expect.closeTo(0.009, 3), true, false]);
  });

  it('follows a reference from a CSV file, ahead of time with preview', () => {
    const folder = onLag(', preview: true }\nsimulation: { duration: 1, reference: { file: r.csv } }', {
      'r.csv': 'time;level\n0;0\n0,5;0,25\n',
    });
    expect(json(folder, 'run s.yaml').tracking.rms).toBeLessThan(1e-3);
    expect(
      readCsv(folder, 'kmpc-out/trajectory.csv')
        .rows.slice(4, 6)
        .map((row) => row[2]),
    ).toEqual([expect.closeTo(0, 3), expect.closeTo(0.25, 3)]);
  });

  it('runs a hand-written state-space model', () => {
    const model = JSON.stringify({
      sampleTime: 0.1,
      A: [
        [1, 0.1],
        [0, 1],
      ],
      B: [[0.005], [0.1]],
      C: [[1, 0]],
    });
    const folder = onLag(', inputWeight: 0.001 }\nsimulation: { duration: 20, initialState: [1, 0] }', {
      'model.json': model,
    });
    expect(json(folder, 'run s.yaml').tracking.finalRms).toBeLessThan(1e-3);
  });

  it('fails when the plant diverges, and still reports', () => {
    const folder = onLag('}\nsimulation: { duration: 100, initialState: 9 }', {
      'model.json': LAG.replace('0.9', '2'),
    });
    expect(json(folder, 'run s.yaml', 1).diverged).toBe(true);
    expect(read(folder, 'kmpc-out/report.html')).toContain('The plant diverged');
    expect(read(folder, 'kmpc-out/report.html').replace(/base64,[^"]*/, '')).not.toContain('NaN');
  });

  it('finds an output whose accent was saved in another form, and places a slip in a model', () => {
    const model = JSON.stringify({ ...JSON.parse(LAG), names: { outputs: ['d\u00e9bit'] } }, null, 1);
    const folder = onLag(', softLimits: [{ output: de\u0301bit, max: 1 }] }', { 'model.json': model });
    expect(json(folder, 'certify s.yaml').variables).toBe(10);
    writeFileSync(join(folder, 'model.json'), model.replace('0.1,', '0.1'));
    expect(refusal(folder, 'certify s.yaml')).toMatch(/model\.json: .* not JSON: .* on line 3$/m);
  });

  it("keeps users' names as text", () => {
    const names = { inputs: ['=cmd|"x",y'], outputs: ['<img src=x onerror=alert(1)>\u001b[2J'] };
    const folder = onLag(', softLimits: [{ max: 1 }] }\nsimulation: { duration: 1 }', {
      'model.json': JSON.stringify({ ...JSON.parse(LAG), names }),
    });
    expect(kmpc(folder, 'run s.yaml').stdout).toContain('onerror=alert(1)>\uFFFD[2J');
    expect(read(folder, 'kmpc-out/report.html')).toMatch(/&#60;img src=x/);
    expect(read(folder, 'kmpc-out/report.html')).not.toMatch(/<img|<script/);
    expect(readCsv(folder, 'kmpc-out/trajectory.csv').header).toMatch(/^t,"'=cmd\|""x"",y",<img/);
  });

  it('writes nothing when it is refused', () => {
    const folder = onLag('}\nsimulation: { duration: 1, reference: [1, 2] }', { taken: 'mine' });
    expect(refusal(folder, 'run s.yaml')).toContain(
      's.yaml:3:28: simulation.reference: reference has 2 entries, expected 1',
    );
    expect(existsSync(join(folder, 'kmpc-out/report.html'))).toBe(false);
    expect(refusal(folder, 'run s.yaml --out taken')).toContain('cannot write taken: it is a file');
    expect(read(folder, 'taken')).toBe('mine');
  });
});

describe('a model of your own', () => {
  const onModel = (model, mpc, rest = '') =>
    scratch({
      'model.json': JSON.stringify({ sampleTime: 0.1, ...model }),
      's.yaml': `model: model.json\nmpc: { inputBounds: { min: -.inf, max: 1 }, ${mpc} }\n${rest}`,
    });

  it('is certified in time but called unstable at two steps, until riccati', () => {
    const pendulum = {
      continuous: true,
      A: [
        [0, 1],
        [10, 0],
      ],
      B: [[0], [1]],
      C: [[1, 0]],
      D: [[0]],
    };
    const [short, riccati] = ['', ', terminalWeight: riccati'].map((weight) =>
      kmpc(onModel(pendulum, `horizon: 2, inputWeight: 0.01${weight}`), 'certify s.yaml'),
    );
    expect([short.status, riccati.status, riccati.stderr]).toEqual([0, 0, '']);
    expect(short.stderr).toMatch(/^warning: The closed loop is unstable.*Try terminalWeight: riccati/);
    expect(riccati.stdout).toMatch(/spectral radius 0\.\d+ on the model: stable/);
  });

  it('is refused an observer, at that key, when an integrator is hidden', () => {
    const model = {
      names: { measurements: ['angle', 'speed'] },
      A: [
        [1, 0.1],
        [0, 0.9],
      ],
      B: [[0], [1]],
      C: [[0, 1]],
    };
    expect(refusal(onModel(model, 'horizon: 2, observer: true'), 'certify s.yaml')).toMatch(
      /s\.yaml:2:\d+: mpc\.observer: the model is not detectable: a mode that is mostly "angle"/,
    );
  });

  it('meets a forecast disturbance in time, with a bound left open', () => {
    // The disturbance acts a sample sooner than the input can.
    const model = {
      names: { disturbances: ['wind'] },
      A: [
        [0.9, 0.5],
        [0, 0],
      ],
      B: [
        [0, 0.5],
        [1, 0],
      ],
      C: [[1, 0]],
    };
    const [blind, ahead] = [false, true].map((disturbancePreview) => {
      const mpc = `horizon: 5, inputWeight: 1e-6, observer: true, disturbancePreview: ${disturbancePreview}`;
      return json(
        onModel(model, mpc, 'simulation: { duration: 2, disturbance: [{ at: 1, value: 3 }] }'),
        'run s.yaml',
      );
    });
    expect([blind.outputs.max, ahead.outputs.max]).toEqual([expect.closeTo(1.5, 3), expect.closeTo(0, 3)]);
    expect([ahead.inputs.min, ahead.prediction.error]).toEqual([expect.closeTo(-3, 3), expect.closeTo(0, 9)]);
  });
});

it('certify measures and plans on request, for a study saved as Windows saves it', () => {
  const folder = onLag(', inputWeight: 1 }\n# 20 °C\n');
  const { hash, measured, planning } = json(folder, 'certify s.yaml --measure --plan --gflops 0.001');
  expect([measured.steps, measured.saturatedSteps > 0, planning.longestHorizon > 5]).toEqual([
    5000,
    true,
    true,
  ]);
  const text = read(folder, 's.yaml').replaceAll('\n', '\r\n');
  for (const bytes of [
    Buffer.from(`\uFEFF${text}`),
    Buffer.from(`\uFEFF${text}`, 'utf16le'),
    Buffer.from(text, 'latin1'),
  ]) {
    writeFileSync(join(folder, 's.yaml'), bytes);
    expect(json(folder, 'certify s.yaml').hash).toBe(hash);
  }
});
