import { basename } from 'node:path';

/** The user agent is no guide: npm keeps the one it inherits. */
export const startedByPnpm = basename(process.env.npm_execpath ?? '').startsWith('pnpm');

const REACHES_REGISTRY =
  /^npm_config_(\/\/|_auth|ca$|cafile$|cache$|cert$|key$|fetch.|strict.ssl$|store.dir$|.*(registry|proxy|offline|userconfig|globalconfig)$)/i;

/**
 * A package manager hands its flags to scripts as variables, so that `--global`, `--omit` or `--dry-run`
 * would steer an install started from one. This keeps only the settings that find packages.
 */
export function cleanEnvironment() {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name) || REACHES_REGISTRY.test(name)),
  );
}
