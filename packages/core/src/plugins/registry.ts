import { numberedNames } from '../arrays.js';
import { describeValue, isKmpcError, isRecord, KmpcError, messageOf } from '../errors.js';
import type { Lift, LiftContext, ResolvedLift } from '../lift.js';
import type { ResolvedPlant } from '../plant.js';
import type { BoxQp, BoxQpSolver } from '../solver.js';
import { type OptionDeclarations, resolveOptions, type Spec } from '../validation/options.js';
import { unknownName } from '../validation/suggest.js';
import { inspectLift, inspectPlant, inspectSolver, requireField } from './inspect.js';
import type { Factory, Plugin } from './plugin.js';

const KINDS = { plants: 'plant', lifts: 'lift', solvers: 'solver' } as const;

export interface RegistryEntry {
  readonly kind: 'plant' | 'lift' | 'solver';
  readonly name: string;
  readonly plugin: string;
  readonly description?: string;
  /** Absent when the factory declares none; it then receives whatever it is given. */
  readonly options?: OptionDeclarations;
}

/** Builds plants, lifts and solvers by name. It never loads code: plugins are handed to it. */
export interface Registry {
  readonly entries: readonly RegistryEntry[];
  createPlant(spec: Spec): ResolvedPlant;
  /** Without `scaling`, the lift is told that its argument is already centred and of unit standard deviation. */
  createLift(
    spec: Spec,
    context: Pick<LiftContext, 'dim'> & Partial<Omit<LiftContext, 'createLift'>>,
  ): ResolvedLift;
  createSolver(spec: Spec, problem: BoxQp): BoxQpSolver;
}

type Factories = Map<RegistryEntry, Factory<never, unknown>>;

function blame<T>(culprit: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new KmpcError('invalid-plugin', `${culprit}: ${messageOf(error)}`);
  }
}

function register(plugin: Plugin, factories: Factories): void {
  requireField(isRecord(plugin), 'the default export', plugin, 'an object');
  requireField(typeof plugin.name === 'string' && plugin.name !== '', 'name', plugin.name, 'text');
  for (const [key, group] of Object.entries(plugin)) {
    if (key === 'name' || group === undefined) continue;
    if (!Object.hasOwn(KINDS, key)) {
      // Text such as a version or a description is harmless; a group under a wrong key is a mistake.
      if (typeof group === 'string') continue;
      throw new Error(unknownName('field', key, ['name', ...Object.keys(KINDS)]));
    }
    requireField(isRecord(group), key, group, 'an object of factories');
    const kind = KINDS[key as keyof typeof KINDS];
    for (const [name, factory] of Object.entries<Factory<never, unknown>>(group)) {
      requireField(typeof factory === 'function', `${key}.${name}`, factory, 'a function');
      const { description, options } = factory;
      const declared = options === undefined || (isRecord(options) && Object.values(options).every(isRecord));
      requireField(declared, `${key}.${name}.options`, options, 'a { type, description } for each option');
      const rival = [...factories.keys()].find((entry) => entry.kind === kind && entry.name === name);
      if (rival && factories.get(rival)?.replaceable) factories.delete(rival);
      else if (rival && factory.replaceable) continue;
      else if (rival) throw new Error(`${key}.${name} is already defined by plugin "${rival.plugin}"`);
      factories.set({ kind, name, plugin: plugin.name, description, options }, factory);
    }
  }
}

/**
 * @throws {KmpcError} `invalid-plugin`, with the plugin's name and the field. The registry's methods
 * throw that too, and `unknown-plant`, `unknown-lift`, `unknown-solver` or an error about an option.
 */
export function createRegistry(plugins: readonly Plugin[]): Registry {
  const factories: Factories = new Map();
  for (const plugin of new Set(plugins)) {
    const culprit = typeof plugin?.name === 'string' ? `plugin ${describeValue(plugin.name)}` : 'plugin';
    blame(culprit, () => register(plugin, factories));
  }
  const entries = [...factories.keys()];

  function create<Product, Resolved>(
    kind: RegistryEntry['kind'],
    { name, ...given }: Spec,
    context: unknown,
    inspect: (product: Product, spec: Spec) => Resolved,
  ): Resolved {
    const ofKind = entries.filter((entry) => entry.kind === kind);
    const entry = ofKind.find((candidate) => candidate.name === name);
    if (!entry) {
      const names = ofKind.map((candidate) => candidate.name);
      throw new KmpcError(`unknown-${kind}`, unknownName(kind, String(name), names), ['name']);
    }
    const options = entry.options ? resolveOptions(entry.options, given) : given;
    const culprit = `${kind} "${name}" of plugin "${entry.plugin}"`;
    let product: unknown;
    try {
      product = (factories.get(entry) as Factory<unknown, unknown>)(options, context);
    } catch (error) {
      throw isKmpcError(error) ? error : new KmpcError('plugin-failed', `${culprit}: ${messageOf(error)}`);
    }
    return blame(culprit, () => {
      const isObject = isRecord(product) && !(product instanceof Promise);
      requireField(isObject, 'the result', product, `a ${kind}, returned synchronously`);
      return inspect(product as Product, { name, ...options });
    });
  }

  const createLift: Registry['createLift'] = (spec, given) => {
    const { dim } = given;
    const context: LiftContext = {
      dim,
      names: given.names ?? numberedNames('x', dim),
      scaling: given.scaling ?? { centre: new Float64Array(dim), scale: new Float64Array(dim).fill(1) },
      samples: given.samples,
      createLift: (part) => createLift(part, given),
    };
    return create('lift', spec, context, (lift: Lift, resolved) => inspectLift(lift, dim, resolved));
  };

  return {
    entries,
    createPlant: (spec) => create('plant', spec, undefined, inspectPlant),
    createLift,
    createSolver: (spec, problem) => create('solver', spec, problem, inspectSolver),
  };
}
