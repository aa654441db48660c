// What the reader sees in a file, before any column has a role.
import { isKmpcError } from '@kmpc/core';
import type { Row } from './cells/row.js';
import { findCandidates } from './clock/columns.js';
import { measureTicks } from './clock/compare.js';
import { type Clock, findClocks } from './clock/find.js';
import { checkTimeUnit, type LogColumns, timeOptionsOf } from './columns.js';
import type { Listed, LogFile, Selection } from './file.js';
import { SURVEY_ROWS } from './limits.js';
import { openFiles } from './open-file.js';
import type { LogSource } from './source.js';
import { describeTime, Range } from './summary.js';
import { guessLongFormat, type LongFormat } from './table/long-format.js';
import { NumberReader } from './table/number-reader.js';
import { createRowClassifier } from './table/row-kind.js';
import type { OpenTable } from './table/table.js';
import { nameOfSeparator, parseSeparator } from './text/separator.js';
import { columnsOf, findTimeFormat, type TimeFormat } from './time/format.js';

/** Without these there is nothing to look at. */
const FATAL = ['invalid-log-source', 'file-not-found', 'not-a-file', 'unreadable-file'];

/** One file, or one table of a zip file. */
export interface Inspection {
  readonly name: string;
  /** Absent if the file cannot be read. Then `problems` says what it is. */
  readonly format?: string;
  /** Of a text file: comma, semicolon, tab, pipe or space. */
  readonly separator?: string;
  /** The numbers of the row of names and of the first row of data, where the file has rows. */
  readonly headerRow?: number;
  readonly firstRow?: number;
  readonly clocks: readonly {
    readonly description: string;
    /** The name of its column, unless it is a sample time that the file states. */
    readonly column?: string;
    /** The usual step, in seconds; absent if the clock never moves. */
    readonly step?: number;
    /** The columns that it would time; empty if another clock is preferred. */
    readonly signals: readonly string[];
  }[];
  /** The columns, and then the signals of a long-format log, which have no `number`. */
  readonly columns: readonly {
    readonly name: string;
    readonly number?: number;
    /** "time", or "input" or "output" where the file says so. */
    readonly role?: string;
    /** The first cell, as it is written. */
    readonly first: string;
    /** Over the first 100,000 rows, and the first experiment. Absent if there is no number. */
    readonly min?: number;
    readonly max?: number;
    /** The rows among those that have a number. */
    readonly count: number;
    readonly experiments?: number;
  }[];
  /** What is in doubt, or would stop a fit. */
  readonly problems: readonly string[];
}

type Options = Pick<LogColumns, 'separator' | 'timeUnit'>;
type Column = Inspection['columns'][number];

/**
 * Says how a file is read: its format, its clocks and its columns. It gives one result, or one for each table of a zip file.
 *
 * @throws KmpcError only if the file cannot be opened. What is wrong with its content is in `problems`.
 */
export async function inspectLog(source: LogSource, options: Options = {}): Promise<Inspection[]> {
  checkTimeUnit(options.timeUnit);
  const separator = parseSeparator(options.separator);
  const inspections: Inspection[] = [];
  const problems: string[] = [];
  await noting(problems, async () => {
    for await (const file of openFiles(source, { separator }))
      inspections.push(await inspectFile(file, options));
  });
  return problems.length === 0
    ? inspections
    : [...inspections, { name: source.name, clocks: [], columns: [], problems }];
}

/** Runs `action`, and notes an error about the file's content in place of throwing it. */
async function noting<T>(problems: string[], action: () => Promise<T>): Promise<T | undefined> {
  try {
    return await action();
  } catch (error) {
    if (!isKmpcError(error) || FATAL.includes(error.code)) throw error;
    problems.push(error.message);
    return undefined;
  }
}

async function inspectFile(file: LogFile, options: Options): Promise<Inspection> {
  const tables = file.list();
  const { table } = tables[0].opened;
  const problems = file.unread ? [`${file.name}: ${file.unread}`] : [];
  const clocks: Inspection['clocks'][number][] = [];
  const columns: Column[] = [];
  for (const selection of tables) {
    const { opened, signals } = selection;
    problems.push(...opened.table.notes, ...(opened.table.misfit ? [opened.table.misfit.message] : []));
    const long = await noting(problems, () => guessLongFormat(opened));
    const times = new Set<number>();
    clocks.push(...(await inspectClocks(selection, long, times, options, problems)));
    const tallies = signals.map((listed) => new Tally(opened, listed.column));
    const labelled = new Map(
      long?.labels.filter(Boolean).map((label) => [label, new Tally(opened, long.value, true)]),
    );
    await noting(problems, async () => {
      const classify = createRowClassifier(opened.table);
      for await (const batch of opened.table.rows()) {
        for (const row of batch) {
          if (row.number >= opened.table.firstRow + SURVEY_ROWS) return;
          if (classify(row) !== 'data') continue;
          for (const tally of tallies) tally.add(row);
          if (long !== undefined) labelled.get(row.cell(long.key))?.add(row);
        }
      }
    });
    for (const [at, { name, number, role, experiments, column }] of signals.entries()) {
      const isTime = times.has(column);
      columns.push({
        name,
        number,
        role: isTime ? 'time' : role?.slice(0, -1),
        ...tallies[at].result(),
        experiments,
      });
      if (!isTime && opened.table.valueColumns.includes(column)) problems.push(...tallies[at].problems);
    }
    for (const [name, tally] of labelled) columns.push({ name, ...tally.result() });
  }
  const hasRows = table.rowCount === undefined;
  return {
    name: table.name,
    format: file.format,
    separator: nameOfSeparator(table.separator),
    headerRow: table.headerRow || undefined,
    firstRow: hasRows ? table.firstRow : undefined,
    clocks,
    columns: columns.sort((a, b) => (a.number ?? Number.MAX_VALUE) - (b.number ?? Number.MAX_VALUE)),
    problems: [...new Set(problems)],
  };
}

/** @param times Gains the columns of every clock. */
async function inspectClocks(
  { opened, signals: listed }: Selection<Listed>,
  long: LongFormat | undefined,
  times: Set<number>,
  options: Options,
  problems: string[],
): Promise<Inspection['clocks']> {
  const { table, sample } = opened;
  const timeOptions = timeOptionsOf(options);
  const formats: TimeFormat[] = [];
  for (const { column } of findCandidates(opened, [])) {
    if (times.has(column)) continue;
    const format = await noting(problems, () => findTimeFormat(table, sample, column, timeOptions));
    for (const part of format ? columnsOf(format) : [column]) times.add(part);
    if (format !== undefined) formats.push(format);
  }
  const signals = listed.filter(({ column }) => table.valueColumns.includes(column) && !times.has(column));
  const columns = signals.map(({ column }) => column);
  const found = (await noting(problems, () => findClocks(opened, columns, columns, timeOptions))) ?? [];
  problems.push(...found.flatMap(({ notes }) => notes));
  const servedBy = (test: (clock: Clock) => boolean): string[] => {
    const served = signals.filter((_, at) => found[at] && test(found[at]));
    return long && served.length > 0 ? long.labels.filter(Boolean) : served.map(({ name }) => name);
  };

  const clocks: Inspection['clocks'][number][] = [];
  // Another clock may have shown the unit of one.
  const settled = formats.map(
    (guess) => found.find(({ time }) => time?.column === guess.column)?.time ?? guess,
  );
  const steps = await noting(problems, () => measureTicks(table, settled));
  for (const [at, time] of settled.entries()) {
    clocks.push({
      description: describeTime(table, time),
      column: table.names[time.column],
      step: steps?.[at] || undefined,
      signals: servedBy((clock) => clock.time?.column === time.column),
    });
  }
  for (const [source, step] of new Map(
    found.flatMap(({ stated }) => (stated ? [[stated.source, stated.seconds]] : [])),
  )) {
    clocks.push({
      description: `the value in ${source}`,
      step,
      signals: servedBy(({ time, stated }) => !time && stated?.source === source),
    });
  }
  return clocks;
}

/** The first cell of a column, and the range of its numbers. */
class Tally {
  /** The first cell that could not be read. */
  readonly problems: string[] = [];
  private readonly reader: NumberReader;
  private readonly range = new Range();
  private first = '';
  private count = 0;

  constructor({ table }: OpenTable, column: number, isShared = false) {
    this.reader = new NumberReader(table, column, isShared);
  }

  add(row: Row): void {
    this.first ||= row.cell(this.reader.column);
    // A fit would stop at such a cell, and errors are slow to make.
    if (this.problems.length > 0) return;
    try {
      const value = this.reader.read(row);
      if (!Number.isFinite(value)) return;
      this.range.add(value);
      this.count++;
    } catch (error) {
      if (!isKmpcError(error)) throw error;
      this.problems.push(error.message);
    }
  }

  result(): Pick<Column, 'first' | 'min' | 'max' | 'count'> {
    const { first, count, range } = this;
    return count === 0 ? { first, count } : { first, count, min: range.min, max: range.max };
  }
}
