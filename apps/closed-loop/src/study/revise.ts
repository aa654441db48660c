import { switchSolver } from '@kmpc/certify';
import type { Registry } from '@kmpc/core';
import { toSpec } from './check.js';
import type { Study } from './schema.js';

export interface Revision {
  readonly horizon?: number;
  readonly solver?: string;
  readonly gflops?: number;
}

function truncateBlocks(blocks: readonly number[], horizon: number): number[] {
  let left = horizon;
  return blocks
    .map((length) => {
      const kept = Math.min(length, left);
      left -= kept;
      return kept;
    })
    .filter((length) => length > 0);
}

/** Move blocks are truncated to the new horizon, and the new solver keeps the options that it knows. */
export function reviseStudy(study: Study, revision: Revision, registry: Registry): Study {
  const { mpc, certificate } = study;
  const spec = toSpec(study.solver ?? 'auto');
  const { horizon, solver = spec.name, gflops = certificate?.gflops } = revision;
  return {
    ...study,
    mpc:
      horizon === undefined
        ? mpc
        : { ...mpc, horizon, moveBlocks: mpc.moveBlocks && truncateBlocks(mpc.moveBlocks, horizon) },
    solver: switchSolver(spec, solver, registry),
    certificate: { ...certificate, gflops },
  };
}

/** The study with a number of SQP iterations, unless it has its own. */
export function withIterations(study: Study, sqpIterations: number | undefined): Study {
  if (sqpIterations === undefined || study.mpc.sqpIterations !== undefined) return study;
  return { ...study, mpc: { ...study.mpc, sqpIterations } };
}
