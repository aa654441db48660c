import { formatReading, formatSeconds } from '@kmpc/closed-loop/internal';
import { type Inspection, inspectLog } from '@kmpc/logs';
import { fileSource } from '@kmpc/logs/node';
import type { CommandSpec } from '../command.js';
import { type ColumnFlags, logsArgument, separatorFlag, timeUnitFlag } from '../flags.js';
import { type Outcome, table } from '../output.js';

/** Signals named beside a clock, and characters of a first cell, so that a line fits a terminal. */
const MOST_NAMED = 4;
const MOST_CHARACTERS = 26;

function clockRows({ clocks }: Inspection): string[][] {
  if (clocks.length === 0) return [['Clock', 'none found', '--time, --sample-time']];
  return clocks.map(({ description, column, step, signals }) => {
    const others = signals.length > MOST_NAMED ? ` and ${signals.length - MOST_NAMED} more` : '';
    const use = signals.length === 0 ? 'not used' : `for ${signals.slice(0, MOST_NAMED).join(', ')}${others}`;
    return [
      'Clock',
      `${description}, ${step === undefined ? 'standing still' : `every ${formatSeconds(step)}`}, ${use}`,
      column === undefined ? '--sample-time' : '--time, --time-unit, --sample-time',
    ];
  });
}

function linesOf(inspection: Inspection): string[] {
  const { name, format, separator, headerRow, firstRow, columns, problems } = inspection;
  const doubts = problems.map((problem) => `Problem: ${problem}`);
  if (format === undefined) return [name, ...doubts];
  const header = headerRow === undefined ? 'no row of names' : `names in row ${headerRow}`;
  const facts = [
    ['Format', format, ''],
    ...(separator ? [['Separator', separator, '--separator']] : []),
    ...(firstRow ? [['Header', `${header}, data from row ${firstRow}`, '']] : []),
    ...clockRows(inspection),
  ];
  const rows = columns.map(({ number, name, first, min, max, count, role, experiments }) => [
    String(number ?? ''),
    name,
    first.length > MOST_CHARACTERS ? `${first.slice(0, MOST_CHARACTERS - 1)}…` : first,
    ...[min, max].map(formatReading),
    count > 0 ? String(count) : '',
    [
      role,
      experiments && `the first of ${experiments} experiments`,
      number === undefined && 'in rows of its own',
    ]
      .filter(Boolean)
      .join(', '),
  ]);
  return [
    name,
    ...table(facts.map(([key, value, flags]) => [key, flags ? `${value}  [${flags}]` : value])),
    '',
    ...table([['', 'column', 'first', 'least', 'greatest', 'numbers', ''], ...rows]),
    ...(doubts.length > 0 ? ['', ...doubts] : []),
  ];
}

async function run(logs: string[], flags: ColumnFlags): Promise<Outcome> {
  const files: Inspection[] = [];
  for (const log of logs) files.push(...(await inspectLog(fileSource(log), flags)));
  const advice =
    'The flags in brackets override what was found. Choose columns with --inputs, --outputs and --disturbances.';
  return {
    json: { files },
    lines: [
      ...files.flatMap((file) => [...linesOf(file), '']),
      ...(files.some(({ format }) => format) ? [advice] : []),
    ],
  };
}

export const inspect: CommandSpec = {
  name: 'inspect',
  description: 'show how logs are read: their format, separator, header, clocks and columns',
  arguments: [logsArgument()],
  flags: [separatorFlag(), timeUnitFlag()],
  run,
};
