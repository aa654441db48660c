import type { Lift, LiftContext } from '../lift.js';
import type { Plant } from '../plant.js';
import type { BoxQp, BoxQpSolver } from '../solver.js';
import type { OptionDeclarations, Options } from '../validation/options.js';

/** Makes a plant, lift or solver. Options that it declares are checked, defaulted and listed for it. */
export interface Factory<Context, Product> {
  (options: Options, context: Context): Product;
  readonly description?: string;
  readonly options?: OptionDeclarations;
  /**
   * Gives way to another plugin's factory of the same name. A built-in that is added after a release sets
   * it, because users' plugins may have that name already.
   */
  readonly replaceable?: boolean;
}

/** The default export of a plugin module. */
export interface Plugin {
  readonly name: string;
  readonly plants?: Readonly<Record<string, Factory<void, Plant>>>;
  readonly lifts?: Readonly<Record<string, Factory<LiftContext, Lift>>>;
  readonly solvers?: Readonly<Record<string, Factory<BoxQp, BoxQpSolver>>>;
}

/** Only adds types. */
export function definePlugin(plugin: Plugin): Plugin {
  return plugin;
}

/**
 * A factory with declared options, which reach `create` checked and with their defaults.
 * @example
 * const spring = defineFactory(
 *   { description: 'A mass on a spring', options: { mass: { type: 'number', default: 1, description: 'kg' } } },
 *   ({ mass }: { mass: number }) => createSpring(mass),
 * );
 */
export function defineFactory<Resolved, Context, Product>(
  about: {
    readonly description: string;
    readonly options: OptionDeclarations;
    readonly replaceable?: boolean;
  },
  create: (options: Resolved, context: Context) => Product,
): Factory<Context, Product> {
  return Object.assign((options: Options, context: Context) => create(options as Resolved, context), about);
}
