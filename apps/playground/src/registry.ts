import { builtInPlugins } from '@kmpc/closed-loop';
import { createRegistry, type Registry } from '@kmpc/core';

/** For the workers. The page itself loads no numerical code. */
export const registry: Registry = createRegistry(builtInPlugins);
