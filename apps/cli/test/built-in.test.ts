// The built-in studies at full size, from the run to the exported C.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { builtInPlugins, builtInStudies } from '@kmpc/closed-loop';
import { createRegistry } from '@kmpc/core';
import { findTarget, measureExport } from '@kmpc/target';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { REPLAY, replay, replayText, SANITISE, shell, strict } from '../../../test/support/c.js';
import { fixture, root, scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { json, read, readCsv } from './support.js';

const folder = scratch();
const runs = {};
const hasCompiler = installed('the tests that compile C', 'gcc', 'g++');

/** Each study is trained once. The rest uses its model file. */
function saveStudy(name, study, changes = {}) {
  const { data: _data, lift: _lift, fit: _fit, ...rest } = builtInStudies[study];
  writeFileSync(
    join(folder, `${name}.json`),
    JSON.stringify({ ...rest, model: `${study}/model.json`, ...changes }),
  );
}

/** `kdv-limits` has the model of `kdv`. */
const TRAINED = Object.keys(builtInStudies).filter((study) => study !== 'kdv-limits');

beforeAll(() => {
  for (const study of TRAINED) {
    runs[study] = json(folder, `run ${study} --out ${study}`);
    saveStudy(study, study);
  }
  saveStudy('kdv-auto', 'kdv', { solver: 'auto' });
  runs['kdv-auto'] = json(folder, 'run kdv.json --solver auto --out kdv-auto');
});

it('no built-in study gets a warning', () => {
  for (const [study, { outcome, warnings }] of Object.entries(runs))
    expect([outcome.failed, warnings], study).toEqual([false, []]);
});

describe('kdv', () => {
  it("reproduces the paper's study", () => {
    expect(runs.kdv).toMatchObject({
      steps: 5000,
      model: { liftedDim: 385, samples: 200_000 },
      iterations: { min: 202, max: 202 },
      faults: 0,
      certificate: {
        solver: 'ipm',
        iterations: 202,
        paperFlops: 8_782_821,
        sampleTime: 0.01,
        certified: true,
      },
    });
    const { rms, settlingTimes, finalRms } = runs.kdv.tracking;
    expect(Math.abs(rms / 0.14786 - 1)).toBeLessThan(0.005);
    expect(settlingTimes).toEqual([3.62, 2.02, 1.91, 5.24].map((time) => expect.closeTo(time, 1)));
    expect(finalRms).toBeLessThan(3e-4);
    const { header, rows } = readCsv(folder, 'kdv/trajectory.csv');
    expect(header).toMatch(/^t,u1,u2,u3,u4,y1,y2,.*,y128$/);
    expect(rows.every((row) => row.slice(1, 5).every((u) => Math.abs(u) <= 1))).toBe(true);
    expect(JSON.parse(read(folder, 'kdv/summary.json')).tracking).toEqual(runs.kdv.tracking);
  });

  it('learns the model of the reference Hessian', () => {
    const { A, B } = JSON.parse(read(folder, 'kdv/model.json'));
    const { hessian } = fixture('kdv-qps.json');
    let response = B.map(([b]) => b);
    let first = 0.01;
    for (
      let k = 0;
      k < 10;
      k++, response = A.map((row) => row.reduce((sum, a, j) => sum + a * response[j], 0))
    ) {
      first += Math.hypot(...response.slice(0, 128)) ** 2;
    }
    expect(first / hessian[0][0]).toBeCloseTo(1, 2);
  });

  it('certifies the same controller from its model file, and auto cuts the count', () => {
    expect(json(folder, 'certify kdv.json')).toEqual(runs.kdv.certificate);
    const { certificate, tracking } = runs['kdv-auto'];
    expect(certificate).toMatchObject({ solver: 'admm', accuracy: 1e-4, paperFlops: 8_782_821 });
    expect(certificate.flops).toBeLessThanOrEqual(80_000);
    expect(Math.abs(tracking.rms / runs.kdv.tracking.rms - 1)).toBeLessThan(0.001);
  });

  it('holds every node near its limit, in at most 28 million operations', () => {
    // The last level of the reference, which lies beyond the limit.
    const simulation = { duration: 1.5, initialState: 0.55, reference: 0.75 };
    saveStudy('kdv-limits', 'kdv-limits', { model: 'kdv/model.json', simulation });
    const { certificate, outputs, faults } = json(folder, 'run kdv-limits.json --strict');
    expect(certificate).toMatchObject({ solver: 'admm', accuracy: 1e-4, variables: 40 + 1280 });
    expect(certificate.flops).toBeLessThanOrEqual(28e6);
    expect([faults, outputs.max > 0.59, outputs.max < 0.62]).toEqual([0, true, true]);
  });

  it('fails on a slow processor, with a plan', () => {
    const { certified, planning, flops } = json(folder, 'certify kdv.json --gflops 0.1', 1);
    expect([certified, planning.longestHorizon, planning.slowestGflops]).toEqual([
      false,
      5,
      expect.closeTo(flops / 1e7, 10),
    ]);
  });
});

it('keeps the DC motor within its soft limits, which it passes without them', () => {
  const peak = ({ outputs }) => Math.max(-outputs.min, outputs.max);
  const { certificate, softLimits } = runs['dc-motor'];
  expect(peak(runs['dc-motor'])).toBeLessThanOrEqual(0.41);
  expect(softLimits[0].worstViolation).toBeCloseTo(peak(runs['dc-motor']) - 0.4, 12);
  expect(certificate).toMatchObject({ certified: true, gflops: 1, sampleTime: 0.01 });
  expect(certificate.flops).toBeLessThanOrEqual(2.5e6);
  saveStudy('unlimited', 'dc-motor', { mpc: { ...builtInStudies['dc-motor'].mpc, softLimits: [] } });
  expect(peak(json(folder, 'run unlimited.json'))).toBeCloseTo(0.5, 2);
});

it('holds Van der Pol at each of its unstable set-points', () => {
  const { settlingTimes, finalRms } = runs['van-der-pol'].tracking;
  expect(settlingTimes).not.toContain(null);
  expect(finalRms).toBeLessThan(1e-3);
});

it('swings the pole up on a model that the search chose', () => {
  const { faults, certificate, tracking, search } = runs['swing-up'];
  expect([faults, certificate.certified, search.chosen.predictor]).toEqual([0, true, 'nonlinear']);
  expect(tracking.finalRms).toBeLessThan(0.05);
  expect(read(folder, 'swing-up/report.html')).toContain('<h2>Choice of model</h2>');
});

const REFERENCES = {
  kdv: (k) => new Array(128).fill([0.5, 0.25, 0, 0.75][Math.floor(k / 1250)]),
  'van-der-pol': (k) => [[0, 0.4, -0.3][Math.floor(k / 400)], 0],
  'dc-motor': (k) => Array.from({ length: 20 }, (_, j) => 0.5 * Math.cos((2 * Math.PI * (k + j + 1)) / 300)),
};

/** A whole run as the controller saw it, and the inputs that it chose. */
function recorded(name) {
  const inputDim = name.startsWith('kdv') ? 4 : 1;
  const { rows } = readCsv(folder, name, 'trajectory.csv');
  const inputs = rows.map((row) => row.slice(1, 1 + inputDim));
  const zero = new Array(inputDim).fill(0);
  const reference = REFERENCES[name.replace('-auto', '')];
  const samples = rows.map((row, k) => ({
    action: 2,
    measurement: row.slice(1 + inputDim),
    reference: reference(k),
    inputReference: zero,
    disturbance: [],
    input: inputs[k - 1] ?? zero,
  }));
  return { samples, inputs };
}

const written = new Map();

function exported(name, precision, prefix = 'c') {
  const line = `export ${name}.json --name ${prefix} --precision ${precision}`;
  if (!written.has(line)) {
    const out = scratch({ 'replay.c': REPLAY });
    written.set(line, { out, ...json(folder, `${line} --out ${out}`) });
  }
  return written.get(line);
}

describe.runIf(hasCompiler)('exported as C', () => {
  it.each(
    ['kdv', 'kdv-auto', 'van-der-pol', 'dc-motor'].flatMap((name) => [
      [name, 'double', 1e-8],
      [name, 'float', 1e-3],
    ]),
  )('%s in %s runs clean, and replays the whole study to %s', (name, precision, tolerance) => {
    const { out, certificate } = exported(name, precision);
    const { hash } = runs[name].certificate;
    expect(certificate.hash).toBe(
      precision === 'double' ? hash : createHash('sha256').update(`${hash} float`).digest('hex'),
    );
    shell(`gcc ${strict(precision)} -O1 ${SANITISE} -c c.c c_example.c c_selftest.c`, out);
    shell(
      `for main in example selftest; do gcc ${SANITISE} c.o c_$main.o -lm && ./a.out || exit 1; done`,
      out,
    );
    shell(`gcc ${strict(precision)} -O3 -c c.c && gcc -o replay c.o replay.c -lm`, out);
    const symbols = shell('nm c.o', out)
      .trim()
      .split('\n')
      .map((line) => line.trim().split(' ').slice(-2));
    const strangers = symbols.filter(
      ([kind, symbol]) =>
        !(kind === 'U' ? /^(mem|sqrt|log|_)/ : /^(c_|\.L)/).test(symbol) || /[bBdD]/.test(kind),
    );
    expect(strangers).toEqual([]);

    const { samples, inputs } = recorded(name);
    const worst = Math.max(
      ...replay(out, samples).flatMap(({ input, good }, k) =>
        input.map((u, i) => (good ? Math.abs(u - inputs[k][i]) : 9)),
      ),
    );
    expect(worst).toBeLessThanOrEqual(tolerance);
  });

  it('links two controllers into one C++ program', () => {
    const [motor, wave] = [exported('dc-motor', 'float', 'motor').out, exported('kdv-auto', 'double').out];
    const main = `#include "${motor}/motor.h"\n#include "${wave}/c.h"
      motor_state a; c_state b; motor_real y[MOTOR_MEASUREMENTS], u[MOTOR_INPUTS]; c_real z[C_MEASUREMENTS], v[C_INPUTS];
      int main() { motor_reset(&a); c_reset(&b); return motor_step(&a, y, nullptr, u) + 2 * c_step(&b, z, nullptr, v); }`;
    shell(
      `gcc -c motor.c ${wave}/c.c && g++ -Wall -Wextra -Wpedantic -Werror motor.o c.o -x c++ -`,
      motor,
      main,
    );
    expect(shell('./a.out; echo $?', motor)).toBe('0\n');
  });

  it.runIf(installed('the instruction counts', 'valgrind')).each(['kdv', 'kdv-auto'])(
    '%s does the same work from rest to full saturation',
    (name) => {
      const { out } = exported(name, 'double');
      shell('gcc -std=c99 -O2 -o replay c.c replay.c -lm -Wl,-z,now', out);
      const samples = [0, 1e-3, 0.05, 0.5, -3, 1e3].map((size) => ({
        measurement: Array.from({ length: 128 }, (_, j) => size * (1 + Math.sin(j / 7))),
        reference: new Array(128).fill(-size),
        inputReference: [0, 0, 0, 0],
        disturbance: [],
        input: [0, 0, 0, 0],
      }));
      const inputs = replay(out, samples).map(({ input }) => Math.min(...input.map(Math.abs)));
      expect([inputs[0], inputs.at(-1)]).toEqual([expect.closeTo(0, 2), expect.closeTo(1, 2)]);
      shell(
        'valgrind -q --tool=callgrind --callgrind-out-file=calls --toggle-collect=c_step --dump-after=c_step ./replay',
        out,
        replayText(samples),
      );
      const counts = samples.map((_, k) =>
        Number(/^(?:summary|totals): (\d+)/m.exec(read(out, `calls.${k + 1}`))[1]),
      );
      console.info(
        `${name}: ${Math.min(...counts)} to ${Math.max(...counts)} instructions a step under callgrind`,
      );
      expect(Math.min(...counts)).toBeGreaterThan(10_000);
      expect(Math.max(...counts) / Math.min(...counts)).toBeLessThan(1.01);
    },
  );
});

describe.runIf(installed('the microcontroller tests', 'arm-none-eabi-gcc', 'qemu-system-arm'))(
  'on a Cortex-M4F',
  () => {
    const MOST_INSTRUCTIONS = { kdv: 10e6, 'kdv-auto': 120_000 };

    beforeAll(() => {
      const save = (name, value) => writeFileSync(join(folder, name), JSON.stringify(value));
      const guide = /^```yaml heater.yaml\n(.*?)^```/ms.exec(read(root, 'docs/log-to-controller.md'))[1];
      save('heater.json', { ...parse(guide), model: 'heater-model.json' });
      const columns = ['--inputs', 'Heater 1,Heater 2', '--outputs', 'Temperature 1,Temperature 2'];
      json(folder, [
        'fit',
        join(root, 'docs/assets/heater.csv'),
        ...columns,
        '--delays',
        '12',
        '--out',
        'heater-model.json',
      ]);
      const { model, mpc, simulation } = fixture('controller-cases.json').find(
        ({ name }) => name === 'aircraft, horizon 10',
      );
      save('aircraft-model.json', model);
      save('aircraft.json', { model: 'aircraft-model.json', mpc, simulation });
    });

    /** The width of each input's bounds. */
    function inputRanges(name) {
      const { mpc, plant } = JSON.parse(read(folder, `${name}.json`));
      const { min, max } = mpc.inputBounds ?? createRegistry(builtInPlugins).createPlant(plant).inputBounds;
      return (i) => (max[i] ?? max) - (min[i] ?? min);
    }

    it.each([...TRAINED, 'kdv-auto', 'heater', 'aircraft'])(
      '%s passes its self-test in float, within 0.1 % of its range, in a small part and in steady time',
      async (name) => {
        const { files, certificate } = exported(name, 'float');
        const texts = Object.fromEntries(files.map((path) => [basename(path), read(path)]));
        const measured = await measureExport(texts, findTarget('cortex-m4f'), { samples: 3, selfTest: true });
        const { instructions, cycles, flashBytes, ramBytes, functions, steps } = measured;
        console.info(
          `${name}: ${instructions} instructions and ${cycles} cycles a step, ${flashBytes} bytes of flash, ${ramBytes} of RAM`,
        );

        const tolerances = /tolerance\w*\[\d+\] = \{([^}]*)\}/
          .exec(texts['c_selftest.c'])[1]
          .match(/[^\s,]+/g);
        const range = inputRanges(name);
        expect(
          Math.max(...tolerances.map((text, i) => Number.parseFloat(text) / range(i))),
        ).toBeLessThanOrEqual(1e-3);
        expect(measured.selfTestFailures).toBe(0);
        expect(instructions).toBeLessThanOrEqual(MOST_INSTRUCTIONS[name] ?? Infinity);
        expect(functions.map((each) => each.name).join()).not.toMatch(/__aeabi_(d|f2d)|df[23]|malloc/);
        expect([flashBytes <= certificate.flashBytes, ramBytes <= certificate.ramBytes]).toEqual([
          true,
          true,
        ]);
        expect([certificate.flashBytes <= 256_000, certificate.ramBytes <= 32_000]).toEqual([true, true]);
        const solved = steps.flatMap((step) => (step.solved ? step.cycles : []));
        expect(Math.max(...solved) / Math.min(...solved)).toBeLessThan(1.01);
      },
    );
  },
);
