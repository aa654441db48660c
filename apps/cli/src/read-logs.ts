// Reading logs for `fit` and `validate`, and showing what was read.
import { formatReading, formatSeconds } from '@kmpc/closed-loop/internal';
import { type Dataset, KmpcError, matchNames, type SignalNames } from '@kmpc/core';
import { inspectLog, type LogSummary, readLogs } from '@kmpc/logs';
import { fileSource } from '@kmpc/logs/node';
import { type ColumnFlags, logOptions } from './flags.js';
import { table, warn } from './output.js';

interface Opened {
  readonly dataset: Dataset;
  /** The outputs that `--angles` names, as the dataset spells them. */
  readonly angles: readonly string[];
  /** Call after a whole pass over the dataset. */
  whatWasRead(): { read: LogSummary | undefined; lines: string[] };
}

/** @param model Gives the columns that no flag does, and the sample time of a log that has no clock. */
export async function openLogs(
  paths: readonly string[],
  flags: ColumnFlags,
  model?: { readonly names?: SignalNames; readonly sampleTime: number },
): Promise<Opened> {
  const names =
    model?.names ?? (flags.inputs && flags.outputs ? undefined : await ownChannels(paths[0], flags));
  // A name that matches nothing is passed on, for the fit to refuse.
  const findAngles = (outputs: readonly string[]): string[] =>
    (flags.angles ?? []).flatMap((name) => {
      const matches = [outputs, outputs.map((output) => output.replace(/.*\./, ''))].map((names) =>
        matchNames(name, names),
      );
      return matches.find(({ length }) => length > 0)?.map((index) => outputs[index]) ?? name;
    });
  let read: LogSummary | undefined;
  const dataset = await readLogs(paths.map(fileSource), logOptions(flags, names), {
    onWarning: warn,
    findAngles,
    onRead: (summary) => {
      read = summary;
    },
    defaultSampleTime: model?.sampleTime,
  });
  return {
    dataset,
    angles: findAngles(dataset.names.outputs),
    whatWasRead: () => ({ read, lines: read ? summaryLines(read) : [] }),
  };
}

/** The inputs and outputs of a file's one iddata object, less those that a flag gives another role. */
async function ownChannels(path: string, flags: ColumnFlags): Promise<Partial<SignalNames>> {
  const [{ columns, format, problems }] = await inspectLog(fileSource(path), flags);
  const taken = [flags.inputs, flags.outputs, flags.disturbances].flatMap((names) => names ?? []);
  const having = (role: 'input' | 'output'): string[] => {
    const names = columns
      .filter(
        (column) =>
          column.role === role && taken.every((name) => matchNames(name, [column.name]).length === 0),
      )
      .map(({ name }) => name);
    if (names.length > 0 || flags[`${role}s`]) return names;
    const fix = format === undefined ? problems[0] : `kmpc inspect ${path} lists the columns`;
    throw new KmpcError('invalid-columns', `required option '--${role}s <columns>' not specified; ${fix}`);
  };
  return { inputs: having('input'), outputs: having('output') };
}

function summaryLines({ sampleTime, clock, signals }: LogSummary): string[] {
  return [
    `Sample time ${formatSeconds(sampleTime)}, ${clock}.`,
    ...table([
      ['Read as', 'column', 'first', 'least', 'greatest'],
      ...signals.map(({ role, name, first, min, max }) => [
        role,
        name,
        ...[first, min, max].map(formatReading),
      ]),
    ]),
    '',
  ];
}
