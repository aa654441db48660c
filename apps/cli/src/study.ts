import { dirname, join, relative, resolve, sep } from 'node:path';
import {
  builtInStudies,
  type Design,
  designController,
  type Environment,
  identify,
  type Study,
} from '@kmpc/closed-loop';
import { reviseStudy, searchFacts } from '@kmpc/closed-loop/internal';
import { openStudy } from '@kmpc/closed-loop/node';
import { isKmpcError, isRecord, KmpcError } from '@kmpc/core';
import { findTools } from '@kmpc/target';
import { Argument, Option } from 'commander';
import { isSameFile } from './files.js';
import { type PluginFlags, pluginFlag, solverFlag, toPositive, workersFlag } from './flags.js';
import { type Outcome, table, warn } from './output.js';
import { showProgress, showSearchRound } from './progress.js';
import { chooseProcessor, type Processor, type TargetFlags, targetFlags } from './target/flags.js';

export interface StudyFlags extends PluginFlags, TargetFlags {
  readonly solver?: string;
  readonly gflops?: number;
  readonly workers?: number;
  readonly out?: string;
}

export const studyArgument = (): Argument =>
  new Argument('<study>', `a study file, or one of ${Object.keys(builtInStudies).join(', ')}`);

export const studyFlags = (): Option[] => [
  solverFlag(),
  new Option('--gflops <rate>', 'the GFLOP/s that the certificate assumes (default: 1)').argParser(
    toPositive,
  ),
  ...targetFlags(),
  workersFlag('training and the search'),
  pluginFlag(),
];

/** Whether `path` is the file that the study in the file `name` calls `given`. */
export const isStudyFile = (path: string, name: string, given: unknown): boolean =>
  typeof given === 'string' && isSameFile(path, resolve(dirname(name), given));

/** Refuses to write over the study, or over a file that it reads. */
export function protectSources(name: string, study: Study, folder: string, files: readonly string[]): void {
  const sources = [
    ['the study', resolve(name)],
    ["the study's model", study.model],
    ...Object.entries(study.simulation ?? {}).map(([key, value]) => [
      `the study's simulation.${key}`,
      isRecord(value) && 'file' in value && value.file,
    ]),
  ];
  for (const path of files.map((file) => join(folder, file))) {
    const [role] = sources.find(([, given]) => isStudyFile(path, name, given)) ?? [];
    if (role)
      throw new KmpcError(
        'unwritable-file',
        `--out would replace ${path}, which is ${role}: name another folder`,
      );
  }
}

/** What to write in the study so that the search is not repeated. `folder` is where the model was saved, if it was. */
function reuseLines(
  name: string,
  study: Study,
  { chosen }: NonNullable<Design['search']>,
  folder?: string,
): string[] {
  if (folder === undefined)
    return ['Each command searches again. "kmpc run" saves the model, and says how to use it.'];
  const path = relative(dirname(name), join(folder, 'model.json')).replaceAll(sep, '/');
  const replaced = (['data', 'lift', 'fit'] as const).filter((key) => study[key] !== undefined);
  const needsIterations = study.mpc.sqpIterations === undefined && (chosen.sqpIterations ?? 1) > 1;
  return [
    `To use this model without searching again, write in place of ${new Intl.ListFormat('en').format(replaced)}:`,
    `  model: ${/^[\w./-]+$/.test(path) ? path : JSON.stringify(path)}`,
    ...(needsIterations ? ['and under mpc:', `  sqpIterations: ${chosen.sqpIterations}`] : []),
  ];
}

interface StudyCommand {
  /** The command writes C, so that a precision means something without a target too. */
  readonly writesC?: boolean;
  /** Finds what mistakes it can before the training, which may be long. */
  check?(study: Study, environment: Environment): Promise<void> | void;
  act(design: Design, environment: Environment, processor: Processor | undefined): Promise<Outcome> | Outcome;
}

/** Designs a study's controller, with the flags over the file, and gives any error its place. */
export async function withDesign(
  name: string,
  flags: StudyFlags,
  { writesC, check, act }: StudyCommand,
): Promise<Outcome> {
  const opened = await openStudy(name, { plugins: flags.plugin, workers: flags.workers });
  const environment = { ...opened.environment, onProgress: showProgress, onSearchRound: showSearchRound };
  const study = reviseStudy(
    opened.study,
    { solver: flags.solver, gflops: flags.gflops },
    environment.registry,
  );
  try {
    const processor = chooseProcessor(opened.study, flags);
    if (processor) await findTools(processor.target);
    else if (flags.precision && !writesC)
      throw new KmpcError('invalid-option', '--precision needs a target, whose C it is for');
    await check?.(study, environment);
    const identified = await identify(study, environment);
    for (const warning of identified.fit?.warnings ?? []) warn(warning);
    const design = designController(study, identified, environment.registry, showProgress);
    const outcome = await act(design, environment, processor);
    const { search } = identified;
    if (!search) return outcome;
    return {
      ...outcome,
      json: { ...outcome.json, search },
      lines: [
        ...table(searchFacts(search)),
        ...reuseLines(name, study, search, writesC ? undefined : flags.out),
        '',
        ...outcome.lines,
      ],
    };
  } catch (error) {
    const isFlag = flags.solver !== undefined && isKmpcError(error) && error.code === 'unknown-solver';
    throw isFlag ? new KmpcError(error.code, `--solver: ${error.message}`) : opened.locate(error);
  }
}
