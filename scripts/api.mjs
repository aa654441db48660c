// Writes a report of each published entry's interface to api/. With --check, fails when one is out of date.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { listEntries, listPackages } from './workspace.mjs';

const COMMITTED = 'api';
const fresh = mkdtempSync(join(tmpdir(), 'kmpc-api-'));
process.on('exit', () => rmSync(fresh, { recursive: true, force: true }));

function extractorConfig({ folder }, { specifier, types }) {
  const compilerOptions = {
    target: 'ES2022',
    module: 'NodeNext',
    strict: true,
    skipLibCheck: true,
    types: [],
  };
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: types,
      compiler: { overrideTsconfig: { compilerOptions, files: [types] } },
      newlineKind: 'lf',
      apiReport: {
        enabled: true,
        reportFileName: specifier.split('/').slice(1).join('.'),
        reportFolder: fresh,
        reportTempFolder: fresh,
        // A type that is only reached through an export is part of the interface all the same.
        includeForgottenExports: true,
      },
      messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
    },
  });
}

function reportLibraries(packages) {
  const configs = packages.flatMap((each) => listEntries(each).map((entry) => extractorConfig(each, entry)));
  const additionalEntryPoints = configs.map((config) => config.mainEntryPointFilePath);
  const compilerState = CompilerState.create(configs[0], { additionalEntryPoints });
  for (const config of configs) {
    const messageCallback = (message) => {
      message.handled = message.logLevel !== 'error';
    };
    const { succeeded } = Extractor.invoke(config, { compilerState, localBuild: true, messageCallback });
    if (!succeeded) throw new Error(`cannot report on ${config.mainEntryPointFilePath}`);
  }
}

/** A command's interface is its help, and the schema of the study file. */
function reportCommand({ id, name, folder, manifest }) {
  const [bin] = Object.values(manifest.bin);
  const run = (...args) => execFileSync(process.execPath, [join(folder, bin), ...args], { encoding: 'utf8' });
  const help = (...args) => run(...args, '--help');
  const overview = help();
  const commands = overview.split('Commands:')[1].match(/(?<=^ {2})(?!help )[\w-]+/gm);
  const pages = [overview, ...commands.map((command) => help(command))].map(
    (text) => `\`\`\`text\n${text}\`\`\`\n`,
  );
  writeFileSync(join(fresh, `${id}.api.md`), [`## Commands of "${name}"\n`, ...pages].join('\n'));
  for (const file of JSON.parse(run('init', fresh, '--json')).files) {
    if (!file.endsWith('.schema.json')) rmSync(file);
  }
}

const published = listPackages().filter((each) => each.published);
reportLibraries(published);
for (const command of published.filter(({ manifest }) => manifest.bin)) reportCommand(command);

if (process.argv.includes('--check')) {
  const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);
  for (const name of new Set([...readdirSync(COMMITTED), ...readdirSync(fresh)])) {
    if (read(join(COMMITTED, name)) === read(join(fresh, name))) continue;
    console.error(
      `${COMMITTED}/${name} is out of date: if the change is meant, run \`pnpm api\` and add a changeset`,
    );
    process.exitCode = 1;
  }
} else {
  rmSync(COMMITTED, { recursive: true, force: true });
  cpSync(fresh, COMMITTED, { recursive: true });
}
