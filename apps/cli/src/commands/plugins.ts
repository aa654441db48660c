import { openRegistry, openStudy } from '@kmpc/closed-loop/node';
import type { RegistryEntry } from '@kmpc/core';
import { Argument } from 'commander';
import type { CommandSpec } from '../command.js';
import { type PluginFlags, pluginFlag } from '../flags.js';
import { table } from '../output.js';

function entryLines({ kind, name, plugin, description, options = {} }: RegistryEntry): string[] {
  const rows = Object.entries(options).map(([key, option]) => [
    key,
    option.choices?.join(' | ') ?? String(option.type),
    option.default === undefined ? '' : `= ${JSON.stringify(option.default)}`,
    option.description ?? '',
  ]);
  return [
    `${kind} ${name} (${plugin})${description ? `: ${description}` : ''}`,
    ...table(rows).map((line) => `    ${line}`),
  ];
}

export const plugins: CommandSpec = {
  name: 'plugins',
  description: 'list the plants, lifts and solvers that are loaded, with their options',
  arguments: [new Argument('[study]', "also load this study's plugins")],
  flags: [pluginFlag()],
  async run(study: string | undefined, { plugin }: PluginFlags) {
    const { entries } =
      study === undefined
        ? await openRegistry(plugin)
        : (await openStudy(study, { plugins: plugin })).environment.registry;
    const byKind = ['plant', 'lift', 'solver'].flatMap((kind) =>
      entries.filter((entry) => entry.kind === kind),
    );
    return { json: { entries: byKind }, lines: byKind.flatMap(entryLines) };
  },
};
