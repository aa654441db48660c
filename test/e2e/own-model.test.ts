import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runExamples } from '../support/examples.js';
import { installed } from '../support/programs.js';
import { advance, outputOf } from '../support/state-space.js';

/** Gain, lag and dead time, from each input to each output. */
const WOOD_BERRY = [
  [
    [12.8, 16.7, 1],
    [-18.9, 21, 3],
  ],
  [
    [6.6, 10.9, 7],
    [-19.4, 14.4, 3],
  ],
];

test.runIf(installed('docs/own-model.md', 'cc'))(
  'the guide controls the Wood–Berry column without offset',
  async () => {
    const { folder } = await runExamples('docs/own-model.md');
    const read = (name) => readFileSync(join(folder, name), 'utf8');
    const model = JSON.parse(read('column.json'));
    for (const input of [0, 1]) {
      let x = new Array(14).fill(0);
      for (let minute = 1; minute <= 40; minute++) {
        x = advance(model, x, [1 - input, input]);
        const stepResponse = ([gain, lag, dead]) => gain * (1 - Math.exp(-Math.max(minute - dead, 0) / lag));
        expect(outputOf(model, x)).toEqual(
          WOOD_BERRY.map((row) => expect.closeTo(stepResponse(row[input]), 10)),
        );
      }
    }

    const rows = read('column/trajectory.csv')
      .trim()
      .split('\n')
      .slice(-60)
      .map((line) => line.split(',').map(Number));
    const means = [3, 4].map((column) => rows.reduce((sum, row) => sum + row[column], 0) / rows.length);
    expect(Math.max(Math.abs(means[0] - 1), Math.abs(means[1] - 0.5))).toBeLessThan(0.01);
    const [column, cart] = ['column', 'cart'].map((name) => JSON.parse(read(`${name}/summary.json`)));
    expect([column.faults, column.warnings, column.wholeState]).toEqual([0, [], undefined]);
    expect([cart.tracking.finalRms, cart.wholeState]).toEqual([
      expect.closeTo(0, 3),
      { states: 2, outputs: 1 },
    ]);
  },
);
