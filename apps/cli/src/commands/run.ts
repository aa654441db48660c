import { basename, resolve } from 'node:path';
import { runStudy } from '@kmpc/closed-loop';
import { runFacts, runWarnings, verdict } from '@kmpc/closed-loop/internal';
import { runReport, trajectoryCsv } from '@kmpc/closed-loop/report';
import { serializeModel } from '@kmpc/edmd';
import type { CommandSpec } from '../command.js';
import { prepareFolder, writeFiles } from '../files.js';
import { outFlag } from '../flags.js';
import { table, toJson, warn } from '../output.js';
import { type StudyFlags, studyArgument, studyFlags, withDesign } from '../study.js';

export const run: CommandSpec = {
  name: 'run',
  description: 'fit, certify and simulate a study, and write its report',
  arguments: [studyArgument()],
  flags: [outFlag(), ...studyFlags()],
  run: (name: string, flags: StudyFlags & { out: string }) =>
    withDesign(name, flags, async (design, environment) => {
      prepareFolder(flags.out);
      const result = await runStudy(design, environment);
      const { summary } = result;
      const [report] = writeFiles(flags.out, {
        'report.html': runReport(`kmpc study: ${basename(name)}`, result),
        'summary.json': `${toJson(summary)}\n`,
        'model.json': serializeModel(design.model),
        'trajectory.csv': trajectoryCsv(result),
      });
      for (const warning of runWarnings(summary)) warn(warning);
      return {
        json: { ...summary, report: resolve(report) },
        lines: [...table(runFacts(summary)), verdict(design.certificate), `Report: ${resolve(report)}`],
        failed: summary.diverged || summary.faults > 0,
      };
    }),
};
