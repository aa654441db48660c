import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of the first of these programs that is on PATH. */
export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** Whether all these programs are installed. If not, it says which tests are skipped. */
export function installed(purpose, ...programs) {
  const missing = programs.filter((names) => !findProgram(...[names].flat()));
  if (missing.length > 0) console.warn(`Skipping ${purpose}: ${missing.join(' and ')} not found.`);
  return missing.length === 0;
}
