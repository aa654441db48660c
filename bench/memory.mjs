import { spawnSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { builtInStudies } from '@kmpc/closed-loop';
import { createRandom } from '@kmpc/core';
import { printTable, scratch } from './timing.mjs';

const command = fileURLToPath(new URL('../apps/cli/bin/kmpc.js', import.meta.url));
const reportPeak = new URL('peak-memory.mjs', import.meta.url).href;

function measure(...args) {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ['--import', reportPeak, command, ...args], {
    cwd: scratch,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  return [(performance.now() - start) / 1e3, (Number(stderr.split(' ').at(-1)) * 1024) / 1e6];
}

function study(trajectories) {
  const { kdv } = builtInStudies;
  writeFileSync(join(scratch, 'study.json'), JSON.stringify({ ...kdv, data: { ...kdv.data, trajectories } }));
  return measure('run', 'study.json');
}

function log(rows, ...flags) {
  const path = join(scratch, 'log.csv');
  const random = createRandom(1);
  writeFileSync(path, 't,u,y\n');
  for (let first = 0, y = 0; first < rows; first += 1e5) {
    const lines = Array.from({ length: Math.min(rows, 1e5) }, (_, k) => {
      const u = random();
      const line = `${(first + k) / 100},${u.toFixed(6)},${y.toFixed(6)}\n`;
      y = 0.9 * y + 0.5 * u - 0.05 * y * u + 0.01 * random();
      return line;
    });
    appendFileSync(path, lines.join(''));
  }
  return measure('fit', path, '--inputs', 'u', '--outputs', 'y', ...flags, '--out', 'model.json');
}

export function benchMemory() {
  const pair = (name, small, large) => [
    [name, ...small, '', ''],
    ['… with ten times the data', ...large, large[0] / small[0], large[1] / small[1]],
  ];
  printTable(
    'Whole commands',
    ['Command', 'Seconds', 'Peak MB', 'Time ratio', 'Memory ratio'],
    [
      ...pair('kmpc run kdv', study(1000), study(10_000)),
      ...pair('kmpc fit on a million rows', log(1e6, '--delays', '2'), log(1e7, '--delays', '2')),
      ...pair(
        'kmpc fit --predictor auto on 100,000 rows',
        log(1e5, '--predictor', 'auto'),
        log(1e6, '--predictor', 'auto'),
      ),
      [
        'kmpc fit with 2,000 observables, on 3,000 rows',
        ...log(3000, '--delays', '1', '--lift', '{ name: fourier, count: 1997, width: 0.1 }'),
        '',
        '',
      ],
    ],
  );
}
