// Runs in the workers.
import { switchSolver } from '@kmpc/certify';
import type { Design, Study } from '@kmpc/closed-loop';
import { Document, visit } from 'yaml';
import { registry } from '../registry.js';
import type { Settings } from './settings.js';

/** What the page is told of a design. */
export interface Designed {
  readonly certificate: Design['certificate'];
  /** It names `model.json` beside it. */
  readonly studyFile: string;
}

export function applySettings(study: Study, { solver, gflops, ...mpc }: Settings): Study {
  const { solver: given = 'auto' } = study;
  // The last block that fits is held to the end of the horizon.
  let covered = 0;
  const moveBlocks = study.mpc.moveBlocks?.filter((length) => {
    covered += length;
    return covered <= mpc.horizon;
  });
  return {
    ...study,
    // The terminal weight follows the output weight.
    mpc: { ...study.mpc, terminalWeight: undefined, moveBlocks, ...mpc },
    solver: switchSolver(typeof given === 'string' ? { name: given } : given, solver, registry),
    certificate: { gflops },
  };
}

export function describeDesign({ study, certificate }: Design): Designed {
  const { plant, mpc, solver, simulation } = study;
  const file = new Document(
    { version: 1, plant, model: './model.json', mpc, solver, certificate: study.certificate, simulation },
    { aliasDuplicateObjects: false },
  );
  visit(file, {
    Seq(_, list) {
      list.flow = true;
    },
  });
  file.commentBefore = ' A kmpc study. Keep it beside model.json, and run it with: kmpc run study.yaml';
  return { certificate, studyFile: file.toString({ flowCollectionPadding: false }) };
}
