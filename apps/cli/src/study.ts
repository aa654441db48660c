import { type Design, designController, type Environment, identify } from '@kmpc/closed-loop';
import { reviseStudy } from '@kmpc/closed-loop/internal';
import { openStudy } from '@kmpc/closed-loop/node';
import { isKmpcError, KmpcError } from '@kmpc/core';
import { Argument, Option } from 'commander';
import { type PluginFlags, pluginFlag, solverFlag, toCount, toPositive } from './flags.js';
import { type Outcome, warn } from './output.js';
import { showProgress } from './progress.js';

export interface StudyFlags extends PluginFlags {
  readonly solver?: string;
  readonly gflops?: number;
  readonly workers?: number;
}

export const studyArgument = (): Argument =>
  new Argument('<study>', 'a study file, or kdv, van-der-pol or dc-motor');

export const studyFlags = (): Option[] => [
  solverFlag(),
  new Option('--gflops <rate>', 'the GFLOP/s that the certificate assumes (default: 1)').argParser(
    toPositive,
  ),
  new Option('--workers <count>', 'threads for training (default: one for each core)').argParser(toCount(1)),
  pluginFlag(),
];

/** Designs a study's controller, with the flags over the file, and gives any error its place. */
export async function withDesign(
  name: string,
  flags: StudyFlags,
  action: (design: Design, environment: Environment) => Promise<Outcome> | Outcome,
): Promise<Outcome> {
  const opened = await openStudy(name, { plugins: flags.plugin, workers: flags.workers });
  const environment = { ...opened.environment, onProgress: showProgress };
  const study = reviseStudy(opened.study, flags, environment.registry);
  try {
    const identified = await identify(study, environment);
    for (const warning of identified.fit?.warnings ?? []) warn(warning);
    return await action(designController(study, identified, environment.registry), environment);
  } catch (error) {
    const isFlag = flags.solver !== undefined && isKmpcError(error) && error.code === 'unknown-solver';
    throw isFlag ? new KmpcError(error.code, `--solver: ${error.message}`) : opened.locate(error);
  }
}
