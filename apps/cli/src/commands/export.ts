import { exportStudy } from '@kmpc/closed-loop';
import { certificateFacts, formatCount, verdict } from '@kmpc/closed-loop/internal';
import { Option } from 'commander';
import type { CommandSpec } from '../command.js';
import { writeFiles } from '../files.js';
import { table } from '../output.js';
import { type StudyFlags, studyArgument, studyFlags, withDesign } from '../study.js';

interface Flags extends StudyFlags {
  readonly out: string;
  readonly name?: string;
  readonly precision?: 'double' | 'float';
}

export const exportCommand: CommandSpec = {
  name: 'export',
  description: "write a study's controller as C",
  arguments: [studyArgument()],
  flags: [
    new Option('--out <dir>', 'the folder to write to').makeOptionMandatory(),
    new Option('--name <prefix>', 'begins every file name, symbol and macro (default: controller)'),
    new Option('--precision <type>', 'the floating-point type (default: double)').choices([
      'double',
      'float',
    ]),
    ...studyFlags(),
  ],
  run: (study: string, flags: Flags) =>
    withDesign(study, flags, async (design, environment) => {
      const { files: texts, certificate } = await exportStudy(design, environment, {
        name: flags.name,
        precision: flags.precision,
      });
      const files = writeFiles(flags.out, texts);
      const memory = `${formatCount(certificate.flashBytes)} bytes of flash, ${formatCount(certificate.ramBytes)} of RAM, in ${certificate.precision}`;
      return {
        json: { files, certificate },
        lines: [
          ...table([...certificateFacts(certificate), ['Memory', memory]]),
          verdict(certificate),
          ...files.map((file) => `Wrote ${file}`),
        ],
        failed: !certificate.certified,
      };
    }),
};
