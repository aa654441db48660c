import { existsSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createRegistry, isRecord, KmpcError, messageOf, type Plugin, type Registry } from '@kmpc/core';
import { resolve as resolvePackage } from 'import-meta-resolve';
import { builtInPlugins } from '../built-in.js';

/**
 * The URL of a plugin given by path or package name, as a module in `folder` would find it.
 * Undefined for a built-in one, which is always loaded.
 */
export function findPlugin(specifier: string, folder: string): string | undefined {
  if (builtInPlugins.some(({ name }) => name === specifier)) return undefined;
  const path = resolve(folder, specifier);
  const isPath =
    specifier.startsWith('.') || isAbsolute(specifier) || (/\.[cm]?js$/.test(specifier) && existsSync(path));
  if (isPath && existsSync(path)) return pathToFileURL(path).href;
  if (isPath) throw new KmpcError('plugin-not-found', `cannot find the plugin ${path}`);
  // Code comes from files alone, never from a URL written in a study.
  for (const base of specifier.includes(':') ? [] : [folder, '.']) {
    try {
      const url = resolvePackage(specifier, pathToFileURL(join(resolve(base), 'index.js')).href);
      if (url.startsWith('file:')) return url;
    } catch {
      // Not installed there.
    }
  }
  throw new KmpcError(
    'plugin-not-found',
    `cannot find the package "${specifier}" from ${resolve(folder)}: install it, or begin a path with ./`,
  );
}

async function importPlugin(url: string): Promise<Plugin> {
  let exported: unknown;
  try {
    exported = (await import(url)).default;
  } catch (error) {
    throw new KmpcError('plugin-failed', `cannot load the plugin ${url}: ${messageOf(error).split('\n')[0]}`);
  }
  // CommonJS compiled from an ES module nests its default export.
  const plugin = isRecord(exported) && exported.__esModule ? exported.default : exported;
  if (isRecord(plugin) && typeof plugin.name === 'string') return plugin as unknown as Plugin;
  throw new KmpcError(
    'invalid-plugin',
    `the plugin ${url} needs a default export that is an object with a name`,
  );
}

/** The built-in plugins, and those at `urls`. */
export async function loadRegistry(urls: readonly string[]): Promise<Registry> {
  const plugins = [...builtInPlugins];
  for (const url of urls) plugins.push(await importPlugin(url));
  return createRegistry(plugins);
}
