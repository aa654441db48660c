import { basename, dirname } from 'node:path';
import { describeLift, fitFacts, formatNumber } from '@kmpc/closed-loop/internal';
import { openRegistry, searchWorkers } from '@kmpc/closed-loop/node';
import { isRecord, KmpcError, type Spec } from '@kmpc/core';
import {
  type Candidate,
  type IdentifyOptions,
  identifyModel,
  type Selection,
  serializeModel,
} from '@kmpc/edmd';
import { InvalidArgumentError, Option } from 'commander';
import { parseDocument } from 'yaml';
import type { CommandSpec } from '../command.js';
import { isSameFile, prepareFolder, writeFiles } from '../files.js';
import {
  type ColumnFlags,
  columnFlags,
  logsArgument,
  type PluginFlags,
  pluginFlag,
  toCount,
  toNumber,
  workersFlag,
} from '../flags.js';
import { type Outcome, table, warn } from '../output.js';
import { showProgress } from '../progress.js';
import { openLogs } from '../read-logs.js';

interface Flags extends ColumnFlags, PluginFlags, IdentifyOptions {
  readonly out: string;
  readonly workers?: number;
}

/** Candidates of each predictor in the table, so that it fits a screen. */
const MOST_SHOWN = 6;

/** A name, or a lift as a study file writes it. */
function toLift(text: string): Spec {
  if (!text.trimStart().startsWith('{')) return { name: text };
  const document = parseDocument(text);
  const spec: unknown = document.errors.length === 0 && document.toJS();
  if (isRecord(spec) && typeof spec.name === 'string') return spec as Spec;
  throw new InvalidArgumentError('Expected a name, or a form like "{ name: polynomial, degree: 3 }".');
}

function toDeadTime(text: string): number | number[] {
  const counts = text.split(',').map((part) => toCount(0)(part.trim()));
  return counts.length === 1 ? counts[0] : counts;
}

/** The best few forms of each predictor, each with its best ridge. */
function selectionLines({ chosen, tried, stepsAhead, folds }: Selection): string[] {
  const errorOf = ({ error }: Candidate): number => error ?? Infinity;
  const formOf = ({ predictor, delays, deadTime, stepsAhead, lift }: Candidate): string[] => [
    String(predictor),
    String(delays),
    deadTime?.join() ?? '0',
    String(stepsAhead),
    describeLift(lift),
  ];
  const ranked = [
    chosen,
    ...tried.toSorted((a, b) => (b.folds ?? 0) - (a.folds ?? 0) || errorOf(a) - errorOf(b)),
  ];
  const forms = ranked.map((one) => formOf(one).join());
  const best = ranked.filter((_, i) => forms.indexOf(forms[i]) === i);
  const rows = ['linear', 'nonlinear']
    .flatMap((kind) => best.filter(({ predictor }) => predictor === kind).slice(0, MOST_SHOWN))
    .map((one) => [
      one === chosen ? '*' : '',
      ...formOf(one),
      String(one.liftedDim),
      formatNumber(one.ridge),
      String(one.folds),
      one.error === null ? 'diverges' : formatNumber(one.error),
    ]);
  return [
    `Tried ${tried.length} candidates on up to ${folds} held-out parts, 1 to ${stepsAhead} steps ahead. The best, with errors in standard deviations:`,
    ...table([
      ['', 'predictor', 'delays', 'dead time', 'steps', 'lift', 'observables', 'ridge', 'parts', 'error'],
      ...rows,
    ]),
    '',
  ];
}

async function run(logs: string[], flags: Flags): Promise<Outcome> {
  const { out } = flags;
  if (logs.some((log) => isSameFile(log, out)))
    throw new KmpcError('unwritable-file', `--out is ${out}, which is one of the logs`);
  const registry = await openRegistry(flags.plugin);
  const { dataset, angles, whatWasRead } = await openLogs(logs, flags);
  prepareFolder(dirname(out));
  const { predictor, delays, deadTime, lift, ridge, rankCutoff, stepsAhead, auto, keepSpikes } = flags;
  const { fit, selection, advice } = await identifyModel(dataset, registry, {
    ...{ predictor, delays, deadTime, lift, ridge, rankCutoff, stepsAhead, auto, keepSpikes },
    angles,
    startSearch: searchWorkers(flags.plugin, flags.workers),
    onProgress: showProgress,
  });
  const { model, ...diagnostics } = fit;
  writeFiles(dirname(out), { [basename(out)]: serializeModel(model) });
  for (const warning of fit.warnings) warn(warning);
  const { read, lines } = whatWasRead();
  return {
    json: {
      predictor: model.nonlinear ? 'nonlinear' : 'linear',
      ...diagnostics,
      sampleTime: model.sampleTime,
      delays: model.delays,
      read,
      selection,
      advice,
      model: out,
    },
    lines: [
      ...lines,
      ...(selection ? selectionLines(selection) : []),
      ...table(fitFacts(fit)),
      ...(advice ? [advice] : []),
      `Model: ${out}`,
    ],
  };
}

export const fit: CommandSpec = {
  name: 'fit',
  description: 'fit a model to logs',
  arguments: [logsArgument()],
  flags: [
    ...columnFlags(),
    new Option('--predictor <kind>', 'auto chooses, and implies --auto (default: linear)').choices([
      'linear',
      'nonlinear',
      'auto',
    ]),
    new Option('--delays <count>', 'past samples in the state (default: 0)').argParser(toCount(0)),
    new Option(
      '--dead-time <samples>',
      'before the inputs act: one count, or one for each, with commas (default: 0)',
    ).argParser(toDeadTime),
    new Option(
      '--lift <lift>',
      'a name, or "{ name: polynomial, degree: 3 }" (default: identity; nonlinear: polynomial)',
    ).argParser(toLift),
    new Option('--ridge <weight>', 'the penalty on the coefficients (default: 0)').argParser(toNumber),
    new Option('--rank-cutoff <share>', 'drop weaker directions (default: 1e-11)').argParser(toNumber),
    new Option(
      '--steps-ahead <count>',
      'the length of the free runs that are fitted; 1 is plain least squares',
    ).argParser(toCount(1)),
    new Option('--auto', 'choose the delays, dead time, lift and ridge that are not given'),
    new Option('--keep-spikes', 'fit readings that look like spikes too'),
    new Option('--out <model>', 'the model file to write').makeOptionMandatory(),
    workersFlag('the search'),
    pluginFlag(),
  ],
  run,
};
