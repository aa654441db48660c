import type { Study } from '@kmpc/closed-loop';
import { describeLift, type Facts, fitFacts, formatNumber } from '@kmpc/closed-loop/internal';
import type { SignalNames } from '@kmpc/core';
import {
  type IdentifyOptions,
  identifyModel,
  type Selection,
  serializeModel,
  type Validation,
  validateModel,
} from '@kmpc/edmd';
import {
  type Inspection,
  inspectLog,
  type LogColumns,
  type LogSource,
  type LogSummary,
  readLogs,
} from '@kmpc/logs';
import { registry } from '../registry.js';
import { draftStudy } from './draft.js';
import type { Listener } from './listener.js';
import { withoutFlags } from './wording.js';

export interface FitRequest {
  readonly file: File;
  readonly columns: LogColumns;
  /** What is left out is chosen automatically. */
  readonly options: Pick<IdentifyOptions, 'predictor' | 'delays' | 'deadTime' | 'lift' | 'keepSpikes'>;
}

export interface FittedLog {
  readonly names: SignalNames;
  readonly summary: LogSummary | undefined;
  readonly facts: Facts;
  readonly validation: Validation;
  readonly modelFile: string;
  readonly study: Study;
}

/** Each read of a file is slow to start in a browser, so the blocks are large. */
const BLOCK_BYTES = 1 << 20;

function sourceOf(file: File): LogSource {
  return {
    name: file.name,
    async *open() {
      for (let at = 0; at < file.size; at += BLOCK_BYTES)
        yield new Uint8Array(await file.slice(at, at + BLOCK_BYTES).arrayBuffer());
    },
  };
}

/** Of a zip file's tables, the first stands for the others, but for the columns that only those have. */
export async function readColumns({
  file,
  separator,
}: {
  file: File;
  separator?: string;
}): Promise<Inspection> {
  const tables = await inspectLog(sourceOf(file), { separator });
  const [first] = tables;
  if (first.format === undefined) throw new Error(first.problems[0]);
  const names = new Set(first.columns.map(({ name }) => name));
  const others = tables
    .flatMap(({ columns }) => columns)
    .filter(({ name }) => !names.has(name) && names.add(name));
  const problems = tables.flatMap((table) => table.problems).map(withoutFlags);
  return { ...first, columns: [...first.columns, ...others], problems };
}

function selectionFacts({ chosen, tried, folds, stepsAhead }: Selection): Facts {
  return [
    [
      'Chosen',
      `${describeLift(chosen.lift)}, ridge ${formatNumber(chosen.ridge)}, from ${tried.length} candidates`,
    ],
    [
      'Error in the search',
      `${formatNumber(chosen.error)} standard deviations, 1 to ${stepsAhead} steps ahead, on ${folds} parts in turn`,
    ],
  ];
}

export async function fitLog(
  { file, columns, options }: FitRequest,
  { onProgress, onWarning }: Listener,
): Promise<FittedLog> {
  let summary: LogSummary | undefined;
  const onRead = (value: LogSummary): void => {
    summary = { ...value, clock: withoutFlags(value.clock) };
  };
  const read = await readLogs([sourceOf(file)], columns, { onWarning, onRead });
  const { dataset, fit, selection, advice } = await identifyModel(read, registry, {
    ...options,
    auto: [options.delays, options.deadTime, options.lift].includes(undefined),
    onProgress: (stage, done, total) =>
      onProgress(stage === 'choosing' ? 'Comparing models…' : 'Fitting…', done / total),
  });
  for (const warning of [...fit.warnings, ...(advice ? [advice] : [])]) onWarning(warning);
  return {
    names: dataset.names,
    summary,
    facts: [...fitFacts(fit), ...(selection ? selectionFacts(selection) : [])],
    validation: await validateModel(fit.model, dataset),
    modelFile: serializeModel(fit.model),
    study: await draftStudy(dataset),
  };
}
