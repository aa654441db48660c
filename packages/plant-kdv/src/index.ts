import type { Plugin } from '@kmpc/core';
import { kdv } from './kdv.js';

const plugin: Plugin = { name: '@kmpc/plant-kdv', plants: { kdv } };

export default plugin;
