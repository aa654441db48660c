// The programs in programs/ are written against the first release, and those in programs/second/ against the second.
// They are never edited to suit a change. They run as tests of their own; here they must type-check under `strict`,
// and their imports be published.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { listEntries, listPackages } from '../../scripts/workspace.mjs';
import { root } from '../support/files.js';

const folder = join(root, 'test/released/programs');
const programs = readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => join(folder, name));

it('type-checks the programs', () => {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const program = ts.createProgram(programs, ts.parseJsonConfigFileContent(config, ts.sys, root).options);
  const findings = programs.flatMap((path) => program.getSemanticDiagnostics(program.getSourceFile(path)));
  expect(ts.formatDiagnostics(findings, ts.createCompilerHost({}))).toBe('');
});

it('publishes each entry that they import', () => {
  const imported = new Set(
    programs.flatMap((path) => readFileSync(path, 'utf8').match(/(?<=from ')@kmpc[^']+/g)),
  );
  const entries = listPackages(root).flatMap((each) => (each.published ? listEntries(each) : []));
  expect(imported.size).toBe(23);
  expect(entries.map(({ specifier }) => specifier)).toEqual(expect.arrayContaining([...imported]));
});
