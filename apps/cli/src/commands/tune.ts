import { basename, resolve } from 'node:path';
import {
  describeLoss,
  linesToPaste,
  tuneStudy,
  tuningFacts,
  tuningReport,
  tuningSummary,
  verdict,
} from '@kmpc/closed-loop/internal';
import { KmpcError } from '@kmpc/core';
import type { CommandSpec } from '../command.js';
import { prepareFolder, writeFiles } from '../files.js';
import { outFlag } from '../flags.js';
import { table, warn } from '../output.js';
import { showProgress } from '../progress.js';
import { protectSources, type StudyFlags, studyArgument, studyFlags, withDesign } from '../study.js';
import { exportForTarget } from '../target/certificate.js';

const REPORT = 'tuning.html';

export const tune: CommandSpec = {
  name: 'tune',
  description: "find the least work that controls as well as a study's design, or the best design that fits",
  arguments: [studyArgument()],
  flags: [outFlag(), ...studyFlags()],
  run: (name: string, flags: StudyFlags & { out: string }) =>
    withDesign(name, flags, {
      check(study) {
        if (!study.simulation)
          throw new KmpcError('invalid-study', 'simulation is missing, and each design is judged by it', [
            'simulation',
          ]);
        protectSources(name, study, flags.out, [REPORT]);
        prepareFolder(flags.out);
      },
      async act(design, environment, processor) {
        const options = { precision: flags.precision, selfTest: false };
        const tuning = await tuneStudy(design, environment, {
          certifyOn:
            processor &&
            (async (each) => (await exportForTarget(each, environment, processor, options)).certificate),
          onProgress: showProgress,
        });
        const { baseline, chosen, certificate, trials } = tuning;
        const [report] = writeFiles(flags.out, {
          [REPORT]: tuningReport(`kmpc tuning: ${basename(name)}`, tuning),
        });
        for (const warning of certificate.warnings ?? []) warn(warning);
        const losses = tuning.losses.map(describeLoss);
        const { mpc, solver = 'auto' } = chosen.design.study;
        return {
          json: {
            mpc,
            solver,
            flops: chosen.flops,
            cost: chosen.cost,
            baseline: { flops: baseline.flops, cost: baseline.cost },
            losses,
            certificate,
            trials,
            report: resolve(report),
          },
          lines: [
            ...table(tuningFacts(tuning)),
            '',
            tuningSummary(tuning),
            ...losses.map((loss) => `  - ${loss}`),
            ...(chosen === baseline
              ? []
              : ['Paste these over the same sections of the study:', '', ...linesToPaste(tuning)]),
            '',
            verdict(certificate),
            `Report: ${resolve(report)}`,
          ],
          failed: !certificate.certified,
        };
      },
    }),
};
