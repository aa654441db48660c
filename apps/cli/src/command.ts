import type { Argument, Option } from 'commander';
import type { Outcome } from './output.js';

/** One subcommand. `run` gets its arguments, then its flags. Every command also takes `--json`. */
export interface CommandSpec {
  readonly name: string;
  readonly description: string;
  readonly arguments: readonly Argument[];
  readonly flags: readonly Option[];
  run(...argumentsThenFlags: never[]): Promise<Outcome>;
}
