// Runs in the workers.

import type { Design, Study } from '@kmpc/closed-loop';
import { reviseStudy } from '@kmpc/closed-loop/internal';
import { Document, visit } from 'yaml';
import { registry } from '../registry.js';
import type { Settings } from './settings.js';

/** What the page is told of a design. */
export interface Designed {
  readonly certificate: Design['certificate'];
  /** It names `model.json` beside it. */
  readonly studyFile: string;
}

export function applySettings(study: Study, { solver, gflops, ...settings }: Settings): Study {
  // The terminal weight follows the output weight.
  const mpc = { ...study.mpc, terminalWeight: undefined, ...settings };
  return reviseStudy({ ...study, mpc }, { horizon: mpc.horizon, solver, gflops }, registry);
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
