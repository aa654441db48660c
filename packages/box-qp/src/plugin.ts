import {
  type BoxQp,
  type BoxQpSolver,
  defineFactory,
  type OptionDeclarations,
  type Plugin,
} from '@kmpc/core';

export interface SolverDescription {
  /** The name that a study uses. */
  readonly name: string;
  readonly description: string;
  readonly options: OptionDeclarations;
}

/** The plugin of a built-in solver. Its main entry and its `/c` entry differ only in `create`. */
export function solverPlugin<Options>(
  { name, ...about }: SolverDescription,
  create: (problem: BoxQp, options: Options) => BoxQpSolver,
): Plugin {
  return {
    name: `@kmpc/${name}-certified`,
    solvers: { [name]: defineFactory(about, (options: Options, problem: BoxQp) => create(problem, options)) },
  };
}
