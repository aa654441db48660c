import { basename, resolve } from 'node:path';
import { formatNumber, validationFacts, validationVerdict } from '@kmpc/closed-loop/internal';
import { openModel, openRegistry } from '@kmpc/closed-loop/node';
import { validationReport } from '@kmpc/closed-loop/report';
import { removeSpikes, type Validation, validateModel } from '@kmpc/edmd';
import { Argument, Option } from 'commander';
import type { CommandSpec } from '../command.js';
import { writeFiles } from '../files.js';
import {
  type ColumnFlags,
  columnFlags,
  logsArgument,
  outFlag,
  type PluginFlags,
  pluginFlag,
  toCount,
} from '../flags.js';
import { type Outcome, table, warn } from '../output.js';
import { openLogs } from '../read-logs.js';

interface Flags extends ColumnFlags, PluginFlags {
  readonly skip?: number;
  readonly stepsAhead?: number;
  readonly keepSpikes?: boolean;
  readonly out: string;
}

function stepsAheadLines({ stepsAhead }: Validation, outputs: readonly string[]): string[] {
  const shown = stepsAhead.filter(
    ({ steps }) => /^[125]0*$/.test(String(steps)) || steps === stepsAhead.length,
  );
  return table([
    ['RMSE, steps ahead', ...shown.map(({ steps }) => String(steps))],
    ...outputs.flatMap((name, i) => [
      [name, ...shown.map(({ rmse }) => formatNumber(rmse[i]))],
      ['  holding the last', ...shown.map(({ holdRmse }) => formatNumber(holdRmse[i]))],
    ]),
  ]);
}

async function run(path: string, logs: string[], flags: Flags): Promise<Outcome> {
  const { skip, stepsAhead } = flags;
  const model = await openModel(path, await openRegistry(flags.plugin));
  const { dataset: whole, angles, whatWasRead } = await openLogs(logs, flags, model);
  const { dataset, warnings } = flags.keepSpikes
    ? { dataset: whole, warnings: [] }
    : await removeSpikes(whole, { angles });
  for (const warning of warnings) warn(warning);
  const validation = await validateModel(model, dataset, { skip, stepsAhead, angles });
  const title = `kmpc validation: ${basename(path)} on ${logs.map((log) => basename(log)).join(', ')}`;
  const [report] = writeFiles(flags.out, {
    'validation.html': validationReport(title, dataset.names.outputs, validation),
  });
  const { trace: _forThePlot, ...figures } = validation;
  const verdict = validationVerdict(validation, dataset.names.outputs);
  const { read, lines } = whatWasRead();
  return {
    json: { predictor: model.nonlinear ? 'nonlinear' : 'linear', ...figures, read, report: resolve(report) },
    lines: [
      ...lines,
      ...(verdict ? [verdict] : []),
      ...table(validationFacts(validation, dataset.names.outputs)),
      '',
      ...stepsAheadLines(validation, dataset.names.outputs),
      `Report: ${resolve(report)}`,
    ],
    failed: validation.diverged,
  };
}

export const validate: CommandSpec = {
  name: 'validate',
  description: "score a model on logs, and plot its predictions; the columns default to the model's",
  arguments: [new Argument('<model>', 'a model file'), logsArgument()],
  flags: [
    ...columnFlags(),
    new Option('--skip <samples>', 'at the start of each episode, used only to set the state').argParser(
      toCount(0),
    ),
    new Option('--steps-ahead <count>', 'how far to look ahead (default: 20)').argParser(toCount(1)),
    new Option('--keep-spikes', 'score readings that look like spikes too'),
    outFlag(),
    pluginFlag(),
  ],
  run,
};
