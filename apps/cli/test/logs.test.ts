import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { publicData, root, scratch } from '../../../test/support/files.js';
import { json, kmpc, read, refusal } from './support.js';

// The library's tests read every one of these logs. Here it is the flags and the messages that count.
const logs = join(root, 'packages/logs/test/fixtures/tools');
const kinds = join(logs, '../kinds');
const folder = scratch();
const ROS = '--inputs field.u --outputs field.y';
const LONG = '--inputs number.heater --outputs sensor.room';

function fit(file, flags = '') {
  const columns = flags.includes('--inputs') ? '' : '--inputs u --outputs y';
  return ['fit', file, ...`${columns} ${flags} --out model.json`.split(' ').filter(Boolean)];
}

describe('kmpc fit', () => {
  it.each([
    ['scope.csv', 0.001, '--inputs 1 --outputs 2'],
    ['ros-simtime.csv', 0.02, `${ROS} --time-unit ns`],
    ['newest-first.csv', 60, '--sample-time 60'],
    ['historian-bad.csv', 60, '', /row 32.*I\/O Timeout.*left out/],
    ['sentinel.csv', 1, '', /row 32\b/],
    ['long.csv', 60, `${LONG} --resample 60`],
    ['zip-descriptor.xlsx', 1],
  ])('recovers the plant from %s, at %d s, with flags %s', (file, sampleTime, flags = '', warning = /^$/) => {
    const { status, stderr } = kmpc(folder, fit(join(logs, file), flags));
    expect([status, stderr]).toEqual([0, expect.stringMatching(warning)]);
    const [a, b] = file.endsWith('.xlsx') ? [0.9, 0.1] : [0.8, 0.5];
    expect(JSON.parse(read(folder, 'model.json'))).toMatchObject({
      sampleTime,
      A: [[expect.closeTo(a, 5)]],
      B: [[expect.closeTo(b, 5)]],
    });
  });

  it.each([
    ['px4.csv', /--time-unit/],
    ['damaged.xlsx', /fails its checksum/],
  ])('refuses %s with %s', (file, message) => {
    expect(refusal(folder, fit(join(logs, file)))).toMatch(message);
  });

  it('reads gzip and the columns of a MATLAB matrix, and validate takes the same flags', () => {
    const own = scratch({ 'log.gz': gzipSync(readFileSync(join(logs, 'by-exception.csv'))) });
    json(own, fit('log.gz', '--resample 60'));
    expect(json(own, 'validate model.json log.gz --resample 60').simulationRmse).toEqual([
      expect.closeTo(0, 5),
    ]);
    const matrix = join(root, 'packages/logs/test/fixtures/scipy-packed.mat');
    json(own, fit(matrix, '--inputs data(:,2) --outputs data(:,3)'));
    expect(JSON.parse(read(own, 'model.json')).names).toMatchObject({
      inputs: ['data(:,2)'],
      outputs: ['data(:,3)'],
    });
  });

  it("takes an iddata object's channels, and says what it read", () => {
    const { stdout } = kmpc(folder, ['fit', join(kinds, 'other-ts.mat'), '--out', 'model.json']);
    expect(stdout).toMatch(
      /Sample time 50 ms, from the value in z.Ts.*\n.*\ninput +valve +52.97562 +21.65355 +78.84423\noutput +level/,
    );
    expect(json(folder, ['validate', 'model.json', join(kinds, 'iddata.mat')]).read.signals).toHaveLength(2);
    expect(refusal(folder, ['fit', join(kinds, 'u.csv'), '--out', 'model.json'])).toMatch(
      /--inputs.*kmpc inspect/,
    );
  });

  it('takes a name with a comma, in quotes or not, and a separator', () => {
    const flags = [
      '--inputs',
      '"Flow, in"',
      '--outputs',
      'Level, tank',
      '--separator',
      'comma',
      '--out',
      'model.json',
    ];
    const { signals } = json(folder, ['fit', join(kinds, 'comma-name.csv'), ...flags]).read;
    expect(signals.map(({ name }) => name)).toEqual(['Flow, in', 'Level, tank']);
  });

  it('unwraps the outputs of --angles, and so does validate', () => {
    const rows = ['t,u,y (rad)'];
    for (let k = 0, heading = 0; k < 300; k++) {
      const u = 1 + Math.sin(k * k);
      rows.push([k, u, Math.atan2(Math.sin(heading), Math.cos(heading))].join());
      heading += 0.2 * u;
    }
    const own = scratch({ 'turn.csv': rows.join('\n') });
    json(own, fit('turn.csv', '--angles y'));
    expect(JSON.parse(read(own, 'model.json'))).toMatchObject({
      A: [[expect.closeTo(1, 6)]],
      B: [[expect.closeTo(0.2, 6)]],
    });
    expect(json(own, 'validate model.json turn.csv --angles y').simulationRmse).toEqual([
      expect.closeTo(0, 4),
    ]);
    expect(refusal(own, fit('turn.csv', '--angles u'))).toContain('"u"');
  });

  it.skipIf(!publicData)('fits emps.mat as it is', () => {
    const result = json(folder, fit(join(publicData, 'emps.mat'), '--inputs vir --outputs qm --delays 1'));
    // A positioning stage integrates.
    expect(result).toMatchObject({ sampleTime: 0.001, spectralRadius: expect.closeTo(1, 3) });
    expect(result.samples).toBeGreaterThan(24_000);
  });
});

it('kmpc inspect shows the separator, the clocks and the columns of files that fit refuses', () => {
  const { status, stdout } = kmpc(kinds, 'inspect two-clocks.csv sysid.json');
  expect(status).toBe(0);
  expect(stdout).toMatch(/Separator +comma.*--separator/);
  expect(stdout).toMatch(/Clock +"PV Time" \(timestamps\), every 1 s, for PV ValueY.*--time/);
  expect(stdout).toMatch(/4 +PV ValueY +119.98 +22.87 +162.92 +600/);
  expect(stdout).toContain('this is a JSON document');
  expect(refusal(kinds, 'inspect nothing.csv')).toContain('no such file');
});
