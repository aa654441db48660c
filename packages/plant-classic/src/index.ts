import type { Plugin } from '@kmpc/core';
import { dcMotor, vanDerPol } from './plants.js';

export { createOdePlant, type OdePlant } from './ode.js';

const plugin: Plugin = {
  name: '@kmpc/plant-classic',
  plants: { 'van-der-pol': vanDerPol, 'dc-motor': dcMotor },
};

export default plugin;
