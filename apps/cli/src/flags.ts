// Flags that several commands share.
import type { SignalNames } from '@kmpc/core';
import type { LogColumns } from '@kmpc/logs';
import { Argument, InvalidArgumentError, Option } from 'commander';

export function toNumber(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0 && Number(text) < Infinity) return Number(text);
  throw new InvalidArgumentError('Expected a number of at least 0.');
}

export function toPositive(text: string): number {
  if (Number(text) > 0 && Number(text) < Infinity) return Number(text);
  throw new InvalidArgumentError('Expected a positive number.');
}

export function toCount(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number of at least ${least}.`);
  };
}

/** A comma between brackets or quotes, as in "u (V, rms)" or "data(:,2)", is part of a name. */
function toColumns(text: string, earlier: string[] = []): string[] {
  const names = text.split(/(?<!(?:^|,)\s*"[^"]*),(?![^()[\]]*[)\]])/);
  return [...earlier, ...names.map((name) => name.trim().replace(/^"(.*)"$/, '$1'))];
}

export interface PluginFlags {
  readonly plugin?: string[];
}

export const pluginFlag = (): Option =>
  new Option('--plugin <path-or-package>', 'load a plugin; may be repeated').argParser(
    (one: string, earlier: string[] = []) => [...earlier, one],
  );

export const workersFlag = (work: string): Option =>
  new Option('--workers <count>', `threads for ${work} (default: one for each core)`).argParser(toCount(1));

export const solverFlag = (): Option => new Option('--solver <name>', "auto, admm, fgm, ipm or a plugin's");

export const outFlag = (): Option => new Option('--out <dir>', 'the folder to write to').default('kmpc-out');

export const logsArgument = (): Argument =>
  new Argument('<logs...>', 'CSV, text, .xlsx, MATLAB or NumPy files, zipped, gzipped or not');

export const separatorFlag = (): Option =>
  new Option('--separator <name>', 'between the cells of text: comma, semicolon, tab, pipe or space');

export const timeUnitFlag = (): Option =>
  new Option('--time-unit <unit>', 'what the time column counts: s, ms, us, ns, min, h or d');

export type ColumnFlags = Partial<LogColumns> & { readonly angles?: readonly string[] };

export function columnFlags(): Option[] {
  const columns = (flag: string, what: string): Option =>
    new Option(`--${flag} <columns>`, `${what}, by name or number, with commas`).argParser(toColumns);
  return [
    columns('inputs', 'what the controller moves'),
    columns('outputs', 'what is measured'),
    columns('disturbances', 'measured inputs that the controller cannot move'),
    new Option('--time <column>', 'the time column'),
    new Option('--episode <column>', 'a column whose change begins a new episode'),
    new Option('--sample-time <seconds>', 'the step between the rows, in place of the time column').argParser(
      toPositive,
    ),
    timeUnitFlag(),
    new Option('--resample <seconds>', 'put the log on an even grid of this step').argParser(toPositive),
    separatorFlag(),
    new Option('--angles <outputs>', 'outputs in radians that wrap around, by name, with commas').argParser(
      toColumns,
    ),
  ];
}

/** What `readLogs` needs of the flags. Columns that no flag gives are those of `names`. */
export function logOptions(flags: ColumnFlags, names?: Partial<SignalNames>): LogColumns {
  const { time, timeUnit, episode, sampleTime, resample, separator } = flags;
  return {
    inputs: flags.inputs ?? names?.inputs ?? [],
    outputs: flags.outputs ?? names?.outputs ?? [],
    disturbances: flags.disturbances ?? names?.disturbances,
    time,
    timeUnit,
    episode,
    sampleTime,
    resample,
    separator,
  };
}
