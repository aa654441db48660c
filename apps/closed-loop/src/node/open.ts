import { existsSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { isKmpcError, KmpcError, type Model, type Registry, unknownName, withinPath } from '@kmpc/core';
import { parseModel } from '@kmpc/edmd';
import { readTable } from '@kmpc/logs';
import { fileSource } from '@kmpc/logs/node';
import { builtInStudies } from '../built-in.js';
import type { Environment } from '../environment.js';
import { parseStudy, type StudyDocument } from '../study/document.js';
import { findPlugin, loadRegistry } from './plugins.js';
import { MOST_SEARCH_THREADS, type Pool, startPool, type WorkerData } from './pool.js';
import { readText } from './text.js';

/** Size limits. Each is far above any real file, and low enough that a wrong file is refused at once. */
const STUDY_MEGABYTES = 2;
const MODEL_MEGABYTES = 256;

export interface OpenOptions {
  /** Further plugins: paths from the working folder, or package names. */
  readonly plugins?: readonly string[];
  /** Threads for the training runs and the search. Default: one for each core. */
  readonly workers?: number;
}

const findAll = (plugins: readonly string[] = []): string[] =>
  plugins.flatMap((specifier) => findPlugin(specifier, '.') ?? []);

/** The built-in plugins and these: paths from the working folder, or package names. */
export function openRegistry(plugins?: readonly string[]): Promise<Registry> {
  return loadRegistry(findAll(plugins));
}

/** Reads a model file. An error names the file. */
export async function openModel(path: string, registry: Registry): Promise<Model> {
  const text = await readText(path, MODEL_MEGABYTES);
  try {
    return parseModel(text, registry);
  } catch (error) {
    throw isKmpcError(error) ? new KmpcError(error.code, `${path}: ${error.message}`) : error;
  }
}

async function readStudy(name: string): Promise<StudyDocument> {
  const isBuiltIn =
    Object.hasOwn(builtInStudies, name) && !statSync(name, { throwIfNoEntry: false })?.isFile();
  if (isBuiltIn) return { study: builtInStudies[name], locate: (error) => error };
  if (existsSync(name) || /[./\\]/.test(name)) return parseStudy(await readText(name, STUDY_MEGABYTES), name);
  throw new KmpcError(
    'unknown-study',
    `no such file, and ${unknownName('built-in study', name, Object.keys(builtInStudies))}`,
  );
}

/** Opens a study file, or a built-in study by name, and loads its plugins. */
export async function openStudy(
  name: string,
  options: OpenOptions = {},
): Promise<StudyDocument & { environment: Environment }> {
  const document = await readStudy(name);
  const folder = dirname(name);
  const beside = (path: string): string => (isAbsolute(path) ? path : join(folder, path));
  const pluginUrls = findAll(options.plugins);
  try {
    for (const [i, specifier] of (document.study.plugins ?? []).entries()) {
      const url = withinPath(['plugins', i], () => findPlugin(specifier, folder));
      if (url) pluginUrls.push(url);
    }
  } catch (error) {
    throw document.locate(error);
  }
  const registry = await loadRegistry(pluginUrls);
  function start<Task, Result>(job: WorkerData['job'], most: number): Pool<Task, Result> | undefined {
    const count = Math.min(most, options.workers ?? availableParallelism());
    return count > 1 ? startPool({ job, pluginUrls }, count) : undefined;
  }
  const environment: Environment = {
    registry,
    readModel: (path) => openModel(beside(path), registry),
    readTable: (path, columns) => readTable(fileSource(beside(path)), columns),
    startWorkers: (job, most) => start(job, most),
    startSearchWorkers: (job) => start(job as WorkerData['job'], MOST_SEARCH_THREADS),
  };
  return { ...document, environment };
}
