import {
  type Design,
  designController,
  exportStudy,
  identify,
  parseStudy,
  type Study,
} from '@kmpc/closed-loop';
import { parseModel } from '@kmpc/edmd';
import { strToU8, zipSync } from 'fflate';
import type { Settings } from '../controller/settings.js';
import { applySettings, type Designed, describeDesign } from '../controller/study.js';
import { registry } from '../registry.js';

async function design(study: Study, modelFile: string): Promise<Design> {
  const readModel = async (): Promise<Design['model']> => parseModel(modelFile, registry);
  return designController(study, await identify(study, { registry, readModel }), registry);
}

export async function designForModel(request: {
  study: Study;
  modelFile: string;
  settings: Settings;
}): Promise<Designed> {
  return describeDesign(await design(applySettings(request.study, request.settings), request.modelFile));
}

/** A zip of what `kmpc export` writes for these two files. */
export async function exportCode(request: {
  studyFile: string;
  modelFile: string;
  precision: 'double' | 'float';
}): Promise<Blob> {
  const { study } = parseStudy(request.studyFile, 'study.yaml');
  const { precision } = request;
  const { files } = await exportStudy(await design(study, request.modelFile), { registry }, { precision });
  const entries = Object.entries(files).map(([name, text]) => [name, strToU8(text)]);
  return new Blob([zipSync(Object.fromEntries(entries)) as Uint8Array<ArrayBuffer>]);
}
