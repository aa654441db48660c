// npm runs this when it installs the repository from git, which needs the command built and nothing else.
import { startedByPnpm } from './environment.mjs';

// pnpm runs it after every install, the build's own included.
if (!startedByPnpm) await import('./bootstrap.mjs');
