import { Console } from 'node:console';
import { isKmpcError, messageOf } from '@kmpc/core';
import { Command, CommanderError } from 'commander';
import { certify } from './commands/certify.js';
import { exportCommand } from './commands/export.js';
import { fit } from './commands/fit.js';
import { init } from './commands/init.js';
import { inspect } from './commands/inspect.js';
import { plugins } from './commands/plugins.js';
import { run } from './commands/run.js';
import { solve } from './commands/solve.js';
import { tune } from './commands/tune.js';
import { validate } from './commands/validate.js';
import { complain, print } from './output.js';
import { clearProgress } from './progress.js';

declare const KMPC_VERSION: string;

const FAILED = 1;
const BAD_INPUT = 2;

// Standard output is for results, whatever a plugin logs.
globalThis.console = new Console(process.stderr);
// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit();
  complain('error', `cannot write standard output: ${error.message}`);
  process.exit(FAILED);
});

const program = new Command('kmpc')
  .description('From measured data to a predictive controller with a certified worst-case step.')
  .version(KMPC_VERSION)
  .exitOverride();

for (const spec of [run, certify, tune, inspect, fit, validate, exportCommand, solve, init, plugins]) {
  const command = program.command(spec.name).description(spec.description);
  for (const argument of spec.arguments) command.addArgument(argument);
  for (const flag of spec.flags) command.addOption(flag);
  command.option('--json', 'print one JSON object and nothing else').action(async (...values) => {
    const outcome = await spec.run(...(values as never[]));
    clearProgress();
    if (outcome.failed) process.exitCode = FAILED;
    print(outcome, command.opts().json === true);
  });
}

try {
  await program.parseAsync();
} catch (error) {
  clearProgress();
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else {
    complain('error', messageOf(error));
    if (process.env.KMPC_DEBUG) console.error(error);
    process.exitCode = isKmpcError(error) && error.code !== 'run-failed' ? BAD_INPUT : FAILED;
  }
}
