import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { root, scratch } from '../../../test/support/files.js';
import { installed } from '../../../test/support/programs.js';
import { json, kmpc, read, refusal } from './support.js';

const folder = scratch({
  'unstable.json': '{ "sampleTime": 0.01, "A": [[2.5]], "B": [[5]], "C": [[1]] }',
  'lag.json':
    '{ "format": "kmpc-model", "version": 1, "sampleTime": 0.01, "A": [[0.9]], "B": [[0.5]], "C": [[1]] }',
});

function study(name, changes = {}, horizon = 3) {
  const mpc = { horizon, inputWeight: 1, inputBounds: { min: -1, max: 1 } };
  const simulation = { duration: 0.2, reference: 1 };
  writeFileSync(
    join(folder, name),
    JSON.stringify({ model: 'lag.json', mpc, solver: 'ipm', simulation, ...changes }),
  );
  return name;
}

const TARGET = '--target cortex-m4f';
const STUDY = study('study.json');

describe.runIf(installed('the targets', 'arm-none-eabi-gcc', 'qemu-system-arm'))('on a target', () => {
  let fast: { target: Record<string, number> };
  beforeAll(() => {
    fast = json(folder, `certify ${STUDY} ${TARGET} --clock 168MHz`);
  });

  it('takes the time from the cycles', () => {
    const { cycles, instructions } = fast.target;
    expect(fast).toMatchObject({ certified: true, precision: 'float', seconds: cycles / 168e6 });
    expect(fast.target).toMatchObject({
      clock: 168e6,
      seconds: cycles / 168e6,
      compiler: expect.stringMatching(/gcc \d+/),
    });
    expect([instructions > fast.flops, cycles > instructions, cycles < 3 * instructions]).toEqual([
      true,
      true,
      true,
    ]);
    expect(fast.functions.reduce((sum, each) => sum + each.cycles, 0)).toBe(cycles);
  });

  it("takes the study's target, in `run` too, unless a rate is given", () => {
    const name = study('aimed.json', { certificate: { target: 'cortex-m4f', clock: 1e5 } });
    const { certificate, report } = json(folder, `run ${name}`);
    expect(certificate).toMatchObject({
      certified: false,
      target: { cycles: fast.target.cycles, clock: 1e5 },
    });
    expect(read(report)).toContain('Not certified');
    expect(json(folder, `certify ${name} --gflops 1`)).not.toHaveProperty('target');
  });

  it('gives one verdict in the terminal, the header and the JSON, where the rate alone would pass', () => {
    const { status, stdout } = kmpc(
      folder,
      `export ${STUDY} ${TARGET} --clock 1e5 --wait-states 2 --out c --name c`,
    );
    const where = 'on a Cortex-M4F at 100 kHz with 2 wait states';
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(new RegExp(`^Not certified: .*${where}`, 'm')),
    ]);
    const header = read(folder, 'c/c.h').replaceAll('\n *', '');
    const saved = JSON.parse(read(folder, 'c/c_certificate.json'));
    expect(header).toContain(`NOT CERTIFIED: ${where} a step takes at most ${saved.target.seconds} s`);
    expect(header).toContain(`Flash: ${saved.flashBytes} bytes`);
    expect(saved).toMatchObject({ certified: false, seconds: saved.target.seconds });
    expect(saved.target.cycles).toBeGreaterThan(2 * fast.target.cycles);
    expect(stdout + header + JSON.stringify(saved)).not.toMatch(/GFLOP|allowance/);
  });

  it("gives a chip its own clock and wait states, and a time between the core's with and without them", () => {
    const { target, assumed } = json(folder, `certify ${STUDY} --target stm32f405`);
    expect(target).toMatchObject({
      clock: 168e6,
      waitStates: 5,
      description: 'on an STM32F405 at 168 MHz with 5 wait states and its flash caches on',
    });
    expect([target.cycles > fast.target.cycles, target.cycles < 3 * fast.target.cycles]).toEqual([
      true,
      true,
    ]);
    expect([assumed.join(), fast.target.description]).toEqual([
      expect.stringContaining('RM0090'),
      expect.stringContaining('no wait states'),
    ]);
  });

  it("holds the delay margin against the target's time, and lets firmware choose the tables' section", () => {
    const name = study('quick.json', { model: 'unstable.json' });
    const { stability, warnings } = json(folder, `certify ${name}`);
    const clock = Math.ceil(fast.target.cycles / (2 * stability.delayMargin));
    const { certificate } = json(folder, `export ${name} ${TARGET} --clock ${clock} --out quick --name q`);
    const isLate = (warning) => warning.includes('shorter than the certified step');
    expect([warnings.some(isLate), certificate.warnings.filter(isLate).length]).toEqual([false, 1]);

    const inFolder = { cwd: join(folder, 'quick'), encoding: 'utf8' };
    const sections = (...flags) => {
      execFileSync('arm-none-eabi-gcc', ['-std=c99', '-O2', ...flags, '-c', 'q.c'], inFolder);
      return execFileSync('arm-none-eabi-size', ['-A', 'q.o'], inFolder);
    };
    const [, bytes] = /^\.rodata +(\d+)/m.exec(sections());
    expect(sections('-DQ_TABLE_SECTION=".ccmram"')).toMatch(new RegExp(`^\\.ccmram +${bytes} `, 'm'));
  });

  it('charges an early stop for every iteration, and for its tests', () => {
    const name = study('early.json', { solver: { name: 'ipm', earlyStop: true } });
    expect(json(folder, `certify ${name} ${TARGET} --clock 168e6`).target.cycles).toBeGreaterThan(
      fast.target.cycles,
    );
  });

  it('plans a horizon, a clock and a solver that are then certified', () => {
    const clock = fast.target.cycles * 100;
    const { planning } = json(
      folder,
      `certify ${study('long.json', {}, 6)} ${TARGET} --clock ${clock + 1}`,
      1,
    );
    expect(planning).toMatchObject({
      longestHorizon: 3,
      longerMayFit: false,
      alternatives: [{ flags: '--solver auto' }],
    });
    expect(json(folder, `certify long.json ${TARGET} --clock ${planning.slowestClock}`).seconds).toBeCloseTo(
      0.01,
      8,
    );
  });
});

it.each([
  [TARGET, 'needs its clock'],
  ['--clock 1e6', 'need a target'],
  ['--precision float', 'needs a target'],
  ['--target cortex-m4 --clock 1e6', 'cortex-m4f'],
  ['--target stm32f405 --clock 180MHz', 'runs at up to 168 MHz'],
  ['--target stm32f405 --clock 90MHz --wait-states 1', 'needs 2 wait states or more'],
  [`${TARGET} --clock fast`, 'such as 168e6 or 168MHz'],
  [`${TARGET} --clock 1e6 --gflops 1`, 'cannot be used with'],
])('refuses %s', (flags, message) => {
  expect(refusal(folder, `certify ${STUDY} ${flags}`)).toContain(message);
});

it("places a slip in the study's target", () => {
  const name = study('slip.json', { certificate: { target: 'cortex-m4', clock: 1e6 } });
  expect(refusal(folder, `certify ${name}`)).toMatch(
    /slip\.json:1:\d+: certificate\.target: .*did you mean "cortex-m4f"/,
  );
});

it('says how to install the tools, and writes nothing', () => {
  const line = `export kdv ${TARGET} --clock 168e6 --out nothing`.split(' ');
  const { status, stderr } = spawnSync(process.execPath, [join(root, 'apps/cli/bin/kmpc.js'), ...line], {
    cwd: folder,
    env: { PATH: folder },
    encoding: 'utf8',
  });
  expect([status, existsSync(join(folder, 'nothing'))]).toEqual([2, false]);
  expect(stderr).toMatch(/needs arm-none-eabi-gcc and qemu-system-arm: .*apt install/);
});

describe.runIf(installed("the export's self-test", 'cc'))("the export's self-test", () => {
  /** A model whose lift is x in JavaScript, and `c` in C. */
  function lifted(c) {
    const emitC = c && `emitC: (_c, x, out) => 'out[0] = ${c};'.replace('out', out).replace('x[', x + '[')`;
    const lift = `() => ({ liftedDim: 1, flops: 1, containsState: true, apply: (x, out) => out.set(x), ${emitC} })`;
    writeFileSync(join(folder, 'lab.mjs'), `export default { name: 'lab', lifts: { own: ${lift} } };`);
    const learning = {
      model: undefined,
      plant: 'dc-motor',
      lift: 'own',
      data: { trajectories: 5, steps: 20 },
    };
    return `export ${study('lab.json', { ...learning, plugins: ['./lab.mjs'] })} --out lab`;
  }

  it('is run, and stops C that is wrong from being written', () => {
    expect(refusal(folder, lifted('x[0] + 1'), 1)).toContain('fails its self-test on this machine');
    expect(existsSync(join(folder, 'lab/controller.c'))).toBe(false);
    expect(json(folder, lifted('x[0]')).selfTest).toBe('passed on this machine');
  });

  it('is said not to have run when the lift is missing', () => {
    expect(kmpc(folder, lifted('')).stdout).toMatch(/^Self-test +not run: the lift is yours to supply$/m);
  });
});

it("says that the default rate is a desktop's, unless the rate is the user's own", () => {
  const said = (line) => kmpc(folder, `export ${line} --out c`).stdout;
  expect(said(STUDY)).toMatch(/^Certified: .*\n1 GFLOP\/s is a desktop's rate/m);
  expect(
    said(`${STUDY} --gflops 1`) + said(study('rated.json', { certificate: { gflops: 1 } })),
  ).not.toContain('desktop');
});
