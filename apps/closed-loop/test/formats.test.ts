// Files of each released format version. They are never edited: a later release must open them whole.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { serializeModel } from '@kmpc/edmd';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { root } from '../../../test/support/files.js';
import { builtInStudies, designController, identify, runStudy } from '../src/index.js';
import { openModel, openRegistry, openStudy } from '../src/node.js';

const saved = (name) => join(root, 'apps/closed-loop/test/fixtures/format-1', name);
const read = (path) => parse(readFileSync(path, 'utf8'));

describe('format version 1', () => {
  it('opens a model with every built-in lift, and loses nothing', async () => {
    const model = await openModel(saved('model.json'), await openRegistry());
    expect(JSON.parse(serializeModel(model))).toMatchObject(read(saved('model.json')));
  });

  it.each([
    ['from-model.yaml', 1.074868],
    ['from-plant.json', 0.142651],
  ])('runs %s as when it was saved', async (name, rms) => {
    const { study, environment } = await openStudy(saved(name));
    expect(study).toEqual(read(saved(name)));
    const design = designController(study, await identify(study, environment), environment.registry);
    expect((await runStudy(design, environment)).summary.tracking.rms).toBeCloseTo(rms, 5);
  });
});

it('publishes a JSON Schema that another validator can use', () => {
  const isValid = new Ajv({ allowUnionTypes: true }).compile(read(join(root, 'api/study.schema.json')));
  const files = ['from-model.yaml', 'from-plant.json'].map((name) => read(saved(name)));
  for (const study of [...Object.values(builtInStudies), ...files]) {
    expect(isValid(study), JSON.stringify(isValid.errors)).toBe(true);
  }
  for (const mpc of [{ horizn: 3 }, { horizon: 2.5 }, { horizon: 3, inputWeight: '1' }]) {
    expect(isValid({ plant: 'kdv', mpc })).toBe(false);
  }
});
