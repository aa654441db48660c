import { basename, join, resolve } from 'node:path';
import { type Run, runStudy, type Study } from '@kmpc/closed-loop';
import { runFacts, verdict } from '@kmpc/closed-loop/internal';
import { runReport, trajectoryCsv } from '@kmpc/closed-loop/report';
import { KmpcError } from '@kmpc/core';
import { serializeModel } from '@kmpc/edmd';
import { Option } from 'commander';
import type { CommandSpec } from '../command.js';
import { prepareFolder, writeFiles } from '../files.js';
import { outFlag } from '../flags.js';
import { table, toJson } from '../output.js';
import {
  isStudyFile,
  protectSources,
  type StudyFlags,
  studyArgument,
  studyFlags,
  withDesign,
} from '../study.js';
import { exportForTarget } from '../target/certificate.js';

/** The files to write, and how. A `model.json` that is the study's own model already holds it, and is left alone. */
function results(name: string, { model }: Study, folder: string): [string, (run: Run) => string][] {
  return Object.entries<(run: Run) => string>({
    'report.html': (run) => runReport(`kmpc study: ${basename(name)}`, run),
    'summary.json': ({ summary }) => `${toJson(summary)}\n`,
    'model.json': ({ design }) => serializeModel(design.model),
    'trajectory.csv': trajectoryCsv,
  }).filter(([file]) => file !== 'model.json' || !isStudyFile(join(folder, file), name, model));
}

export const run: CommandSpec = {
  name: 'run',
  description: 'fit, certify and simulate a study, and write its report',
  arguments: [studyArgument()],
  flags: [outFlag(), new Option('--strict', 'exit with 1 if there is any warning'), ...studyFlags()],
  run: (name: string, flags: StudyFlags & { out: string; strict?: boolean }) =>
    withDesign(name, flags, {
      check(study) {
        if (!study.simulation)
          throw new KmpcError('invalid-study', 'simulation is missing, expected at least a duration', [
            'simulation',
          ]);
        const files = results(name, study, flags.out).map(([file]) => file);
        protectSources(name, study, flags.out, files);
        prepareFolder(flags.out);
      },
      async act(design, environment, processor) {
        const { certificate } = processor
          ? await exportForTarget(design, environment, processor, { precision: flags.precision })
          : design;
        const result = await runStudy({ ...design, certificate }, environment);
        const { summary } = result;
        const texts = results(name, design.study, flags.out).map(([file, write]) => [file, write(result)]);
        const [report] = writeFiles(flags.out, Object.fromEntries(texts));
        const { outcome, warnings = [] } = summary;
        // The fit's warnings were printed when it ended.
        const warned = warnings.length > 0 || (design.fit?.warnings.length ?? 0) > 0;
        return {
          json: { ...summary, report: resolve(report) },
          lines: [
            outcome?.text ?? '',
            verdict(certificate),
            '',
            ...table(runFacts(summary)),
            `Report: ${resolve(report)}`,
          ],
          warnings,
          failed: summary.diverged || summary.faults > 0 || (flags.strict && warned),
        };
      },
    }),
};
