import type { Plugin } from '@kmpc/core';
import { cartPole, dcMotor, reactor, unicycle, vanDerPol } from './plants.js';

export { createOdePlant, type OdePlant } from './ode.js';

const plugin: Plugin = {
  name: '@kmpc/plant-classic',
  plants: { 'van-der-pol': vanDerPol, 'dc-motor': dcMotor, unicycle, reactor, 'cart-pole': cartPole },
};

export default plugin;
