// Builds the real step from its sources and kernels with every operation counted, and sets the count
// against the certificate.
import { readFileSync } from 'node:fs';
import { createAdmmSolver } from '@kmpc/admm-certified';
import { certify } from '@kmpc/certify';
import { createRandom, createRegistry } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import { createFgmSolver } from '@kmpc/fgm-certified';
import { createIpmSolver } from '@kmpc/ipm-certified';
import lifts from '@kmpc/lifts';
import { createController } from '@kmpc/mpc';
import { build } from 'esbuild';
import { beforeAll, expect, it } from 'vitest';
import { counter, countingJs } from '../support/counting-js.js';
import { countingWasm } from '../support/counting-wasm.js';
import { EVERY_FEATURE, withFeatures } from '../support/features.js';
import { root } from '../support/files.js';
import { inTurn } from '../support/in-turn.js';
import { fullDesign } from '../support/models.js';
import { randomNonlinearDesign } from '../support/nonlinear-models.js';

const ENTRY = `
  export { createAdmmSolver as admm } from '@kmpc/admm-certified';
  export { createRegistry } from '@kmpc/core';
  export { parseModel } from '@kmpc/edmd';
  export { createFgmSolver as fgm } from '@kmpc/fgm-certified';
  export { createIpmSolver as ipm } from '@kmpc/ipm-certified';
  export { default as lifts } from '@kmpc/lifts';
  export { createController } from '@kmpc/mpc';`;

/** The same, as it ships. The certificate comes from this, since its analysis of stability is slow when counted. */
const SHIPPED = {
  admm: createAdmmSolver,
  fgm: createFgmSolver,
  ipm: createIpmSolver,
  createRegistry,
  parseModel,
  lifts,
  createController,
};

const linearDesign = (seed) => withFeatures(fullDesign(seed), seed);
const nonlinearDesign = (seed) => withFeatures(randomNonlinearDesign(seed), seed);

const instances = [];
let kmpc = {};

beforeAll(async () => {
  const load = ({ path }) => {
    const source = readFileSync(path, 'utf8');
    return {
      contents: path.includes('generated')
        ? source.replace(/'(.*)'/g, (_, base64) => `'${countingWasm(base64)}'`)
        : countingJs(source),
      loader: 'ts',
    };
  };
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: root },
    tsconfig: `${root}/tsconfig.json`,
    bundle: true,
    loader: { '.c': 'text', '.h': 'text' },
    write: false,
    globalName: 'kmpc',
    plugins: [
      { name: 'count', setup: (builder) => builder.onLoad({ filter: /packages.[\w-]+.src.*\.ts$/ }, load) },
    ],
  });
  class Instance extends WebAssembly.Instance {
    constructor(...args) {
      super(...args);
      instances.push(this);
    }
  }
  const { Module, Memory } = WebAssembly;
  kmpc = new Function('__counter', 'WebAssembly', `${outputFiles[0].text}; return kmpc;`)(counter, {
    Module,
    Memory,
    Instance,
  });
});

function count(action) {
  const total = () => instances.reduce((sum, { exports }) => sum + exports.flops.value, counter.flops);
  const before = total();
  counter.on = true;
  action();
  counter.on = false;
  return total() - before;
}

/** The certificate's count, and the most that any of some steps does. */
function audit({ file, settings, nextSample }, { name, ...options }) {
  const [controller, shipped] = [kmpc, SHIPPED].map((from) => {
    const model = from.parseModel(JSON.stringify(file), from.createRegistry([from.lifts]));
    return from.createController(model, settings, (problem) => (from[name] ?? name)(problem, options));
  });
  expect(controller.design.solver.backend).toBe(options.backend ?? 'simd');
  const counts = [1, 1, 1, 30, Number.NaN].map((size) => {
    const { measurement, ...signals } = nextSample();
    const scaled = measurement.map((y) => y * size);
    const inputBounds = size > 1 ? { max: 0.4 } : undefined;
    const limits = size > 1 ? settings.softLimits?.map(() => ({ min: -0.5, max: 0.6 })) : undefined;
    return count(() => controller.step(scaled, { ...signals, inputBounds, limits }));
  });
  return { flops: certify(shipped).flops, counted: Math.max(...counts) };
}

function kdvSized() {
  const random = createRandom(1);
  const matrix = (rows, columns, size) =>
    Array.from({ length: rows }, () => Array.from({ length: columns }, () => size * (random() - 0.5)));
  return {
    file: {
      sampleTime: 0.01,
      lift: { name: 'neighbour-quadratic' },
      A: matrix(385, 385, 0.1),
      B: matrix(385, 4, 0.02),
      C: matrix(128, 385, 0.1),
    },
    settings: { horizon: 10, inputBounds: { min: -1, max: 1 }, inputWeight: 0.01 },
    nextSample: () => ({ measurement: matrix(1, 128, 1)[0], reference: 0.5 }),
  };
}

it.each([{ name: 'ipm' }, { name: 'ipm', accuracy: 1e-4 }, { name: 'fgm' }, { name: 'admm' }])(
  "certifies %o at the count or up to 10 % above, at KdV's size and for any combination of features",
  (spec) => {
    for (const [seed, design] of [
      ...Array.from({ length: 56 }, (_, i) => linearDesign(i)),
      kdvSized(),
    ].entries()) {
      const { flops, counted } = audit(design, spec);
      expect(flops, `seed ${seed}`).toBeGreaterThanOrEqual(counted);
      expect(flops, `seed ${seed}`).toBeLessThanOrEqual(1.1 * counted);
    }
  },
);

it.each([{ accuracy: 1e-4 }, {}, { backend: 'plain' }])(
  'certifies a nonlinear predictor under ipm with %o',
  (options) => {
    for (let seed = 0; seed < 21; seed++) {
      const { flops, counted } = audit(nonlinearDesign(seed), { name: 'ipm', ...options });
      expect(flops, `seed ${seed}`).toBeGreaterThanOrEqual(counted);
      if (!options.backend) expect(flops, `seed ${seed}`).toBeLessThanOrEqual(1.1 * counted);
    }
  },
);

// Beside a whole solve, an error in the count of the other stages would go unseen.
const idle = ({ structure }) => {
  const result = { solution: structure.lower, status: 'solved', iterations: 0, errorBound: 0 };
  const solve = () => result;
  return {
    backend: 'simd',
    certificate: { iterations: 0, flops: 0 },
    solve,
    structured: { solve, insteadOf: solve, varying: true },
  };
};

it('counts the linearisation and the condensing closely', () => {
  for (let seed = 0; seed < 70; seed++) {
    const { flops, counted } = audit(nonlinearDesign(seed), { name: idle });
    expect(flops, `seed ${seed}`).toBeGreaterThanOrEqual(counted);
    expect(flops, `seed ${seed}`).toBeLessThanOrEqual(1.2 * counted);
  }
});

it.each(EVERY_FEATURE)('counts %s closely, with and without an observer and an input target', (feature) => {
  for (let seed = 0; seed < 8; seed++) {
    const plain = fullDesign(seed);
    const more = inTurn(seed, {
      observer: [plain.file.A.length <= 40, false],
      offsetFree: [true, true, false],
    });
    const design = withFeatures({ ...plain, settings: { ...plain.settings, ...more } }, seed, [feature]);
    const { flops, counted } = audit(design, { name: idle });
    expect(flops, `seed ${seed}`).toBeGreaterThanOrEqual(counted);
    expect(flops, `seed ${seed}`).toBeLessThanOrEqual(1.2 * counted);
  }
});

it.each([
  { name: 'ipm', backend: 'plain' },
  { name: 'ipm', earlyStop: true },
  { name: 'ipm', earlyStop: true, tolerance: 1 },
  { name: 'ipm', earlyStop: true, backend: 'plain', tolerance: 1 },
  { name: 'ipm', earlyStop: true, backend: 'plain', accuracy: 1e-2 },
  { name: 'admm', backend: 'plain', warmStart: true },
  { name: 'admm', earlyStop: true, warmStart: true },
  { name: 'admm', earlyStop: true, accuracy: 1e3, backend: 'plain' },
  { name: 'fgm', backend: 'plain', warmStart: true },
  { name: 'fgm', earlyStop: true, warmStart: true },
  { name: 'fgm', earlyStop: true, accuracy: 1e3 },
  { name: 'fgm', earlyStop: true, accuracy: 1e3, backend: 'plain' },
])('never certifies less than the count with %o', (spec) => {
  for (let seed = 0; seed < 14; seed++) {
    const { flops, counted } = audit(linearDesign(seed), spec);
    expect(flops, `seed ${seed}`).toBeGreaterThanOrEqual(counted);
    expect(counted).toBeGreaterThan(0.05 * flops);
  }
});
