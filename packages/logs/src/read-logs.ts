import { type Dataset, describeValue, KmpcError, matchNames } from '@kmpc/core';
import { QUOTE_SPACES } from './cells/row.js';
import { checkColumns, type LogColumns } from './columns.js';
import { gatherLogs } from './gather-logs.js';
import { openLog } from './open-log.js';
import { type Plan, planLog } from './plan.js';
import type { Log } from './samples/log.js';
import { createWarningPasses } from './samples/warnings.js';
import type { LogSource } from './source.js';
import { describeClock, type LogSummary, SignalRanges } from './summary.js';
import { agreeOnSampleTime, formatSeconds } from './time/sample-time.js';

interface ReadLogsOptions {
  /** Called once for each warning, however many passes are made. */
  onWarning?(message: string): void;
  /** Seconds; taken without a warning when there is neither a time column nor a `sampleTime`. It also settles a unit in doubt. */
  readonly defaultSampleTime?: number;
  /** Picks, from the names of the outputs, those that are angles in radians. `resample` unwraps them before it interpolates. */
  findAngles?(outputs: readonly string[]): readonly string[];
  /** Called once, when a pass first reaches the end, with what it read. */
  onRead?(summary: LogSummary): void;
}

/**
 * Opens logs as episodes. Each pass over `segments()` reads the files again, in bounded memory.
 *
 * @example
 * const dataset = await readLogs([source], { inputs: ['pump'], outputs: ['level'] });
 * for await (const segment of dataset.segments()) console.log(segment.length);
 *
 * @throws KmpcError for bad input: here for the first 100,000 rows of each file, and during a pass for the rest.
 */
export async function readLogs(
  sources: readonly LogSource[],
  columns: LogColumns,
  options?: ReadLogsOptions,
): Promise<Dataset> {
  if (!Array.isArray(sources) || sources.length === 0) {
    throw new KmpcError(
      'invalid-log-source',
      `expected a list of one or more logs, got ${describeValue(sources)}`,
    );
  }
  checkColumns(columns);
  checkSampleTime('sampleTime', columns.sampleTime);
  checkSampleTime('resample', columns.resample);
  checkSampleTime('defaultSampleTime', options?.defaultSampleTime);

  const plans: Plan[] = [];
  const notes: string[] = [];
  for await (const tables of gatherLogs(sources, columns, notes)) {
    plans.push(await planLog(await openLog(tables, columns), columns.resample, options?.defaultSampleTime));
  }
  const logs = plans.map(({ log }) => log);
  for (const log of logs) checkSameSignals(logs[0], log);
  const estimates = plans.flatMap(({ estimate }) => estimate ?? []);

  const measured = estimates.length > 0 ? agreeOnSampleTime(estimates) : undefined;
  const given = columns.resample ?? columns.sampleTime;
  const sampleTime = given ?? measured ?? options?.defaultSampleTime ?? 1;
  for (const note of new Set(logs.flatMap((log) => [...log.notes, ...renamedColumns(logs[0], log)])))
    notes.push(note);
  if (given === undefined && (measured !== undefined || options?.defaultSampleTime === undefined)) {
    const untimed = logs.filter((log) => log.time === undefined && log.givenStep === undefined);
    if (untimed.length > 0) notes.unshift(noTimeColumn(untimed, sampleTime));
    else if (measured === undefined) {
      const message = `${logs[0].table.name}: no two consecutive rows of an episode have a value in every used column, so there is no sample time and nothing to fit`;
      throw new KmpcError(
        'no-data',
        logs[0].table.separator === ' ' ? `${message}. ${QUOTE_SPACES}` : message,
      );
    }
  }

  const startPass = createWarningPasses((message) => options?.onWarning?.(message));
  const beginPass: typeof startPass = () => {
    const pass = startPass();
    for (const note of notes) pass.warn(() => note);
    return pass;
  };
  // The notes are known now, so they should not wait for the first pass.
  beginPass();

  const { names, roles } = logs[0];
  const having = (role: string): string[] => names.filter((_, index) => roles[index] === role);
  const angleNames = options?.findAngles?.(having('outputs')) ?? [];
  const angles = [...names.keys()].filter((index) => angleNames.includes(names[index]));
  let onRead = options?.onRead;
  return {
    names: { inputs: having('inputs'), disturbances: having('disturbances'), outputs: having('outputs') },
    sampleTime,
    async *segments() {
      const pass = beginPass();
      const ranges = onRead && new SignalRanges(logs[0]);
      for (const plan of plans) {
        for await (const segment of plan.segments(sampleTime, pass.warn, angles)) {
          ranges?.add(segment);
          yield segment;
        }
      }
      pass.finish();
      if (ranges === undefined) return;
      const clock = describeClock(logs, columns, options?.defaultSampleTime !== undefined);
      onRead?.({ sampleTime, clock, signals: ranges.list() });
      onRead = undefined;
    },
  };
}

function checkSampleTime(key: string, value: number | undefined): void {
  if (value === undefined || (Number.isFinite(value) && value > 0)) return;
  const message = `the sample time must be a positive number of seconds, got ${describeValue(value)}`;
  throw new KmpcError('invalid-sample-time', message, [key]);
}

function noTimeColumn(logs: readonly Log[], sampleTime: number): string {
  const files = logs[0].table.name + (logs.length > 1 ? ` and ${logs.length - 1} more` : '');
  return `${files}: no time column, so the sample time is taken as ${formatSeconds(sampleTime)}; give --sample-time, or name the column with --time${logs[0].clockHint ? `. ${logs[0].clockHint}` : ''}`;
}

/** The name of a matrix can stand for more columns in one file than in another. */
function checkSameSignals(first: Log, log: Log): void {
  if (log.roles.join() === first.roles.join()) return;
  const count = ({ inputDim, roles }: Log): string =>
    `${inputDim} inputs and ${roles.length - inputDim} outputs`;
  const message = `${log.table.name}: the names stand for ${count(log)}, but in ${first.table.name} for ${count(first)}; name single columns`;
  throw new KmpcError('ambiguous-column', message);
}

/** A number, or a name without its unit, can select one signal in one file and another in the next. */
function renamedColumns(first: Log, log: Log): string[] {
  return log.labels.flatMap((header, index) => {
    const expected = first.labels[index];
    if (!header || !expected || matchNames(header, [expected]).length > 0) return [];
    return `${log.table.name}: column ${describeValue(header)} is read as ${describeValue(expected)} of ${first.table.name}; check that they are one signal, in one unit`;
  });
}
