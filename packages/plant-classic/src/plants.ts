import { defineFactory, type Factory, type Plant } from '@kmpc/core';
import { createOdePlant, type OdePlant } from './ode.js';

/** By default, of two states and one input in ±1. */
function odeFactory(
  description: string,
  { sampleTime = 0.01, substeps = 1, ...ode }: Pick<OdePlant, 'derivative'> & Partial<OdePlant>,
): Factory<void, Plant> {
  return defineFactory(
    {
      description,
      options: {
        sampleTime: { type: 'number', default: sampleTime, min: 1e-9, description: 'seconds' },
        substeps: {
          type: 'integer',
          default: substeps,
          min: 1,
          max: 10_000,
          description: 'Runge–Kutta steps a sample',
        },
      },
    },
    (options: { sampleTime: number; substeps: number }) =>
      createOdePlant({ stateDim: 2, inputDim: 1, inputBounds: { min: -1, max: 1 }, ...options, ...ode }),
  );
}

// This and the motor are the two small plants of Korda and Mezić (2018).
export const vanDerPol: Factory<void, Plant> = odeFactory('The forced Van der Pol oscillator', {
  derivative(x, u, out) {
    out[0] = 2 * x[1];
    out[1] = -0.8 * x[0] + 2 * x[1] - 10 * x[0] * x[0] * x[1] - u[0];
  },
});

export const dcMotor: Factory<void, Plant> = odeFactory(
  'A bilinear DC motor, scaled; only its speed is measured',
  {
    derivative(x, u, out) {
      out[0] = 19.10828 - 39.3153 * x[0] - 32.2293 * x[1] * u[0];
      out[1] = -3.333333 - 1.6599 * x[1] + 22.9478 * x[0] * u[0];
    },
    outputDim: 1,
    output(x, out) {
      out[0] = x[1];
    },
  },
);

export const unicycle: Factory<void, Plant> = odeFactory('A wheeled robot that drives and turns', {
  stateDim: 3,
  inputDim: 2,
  sampleTime: 0.1,
  inputBounds: { min: [-1, -1.5], max: [1, 1.5] },
  names: { inputs: ['speed', 'turn rate'], outputs: ['x', 'y', 'heading'] },
  initialState(random, out) {
    out[0] = 6 * random() - 3;
    out[1] = 6 * random() - 3;
    out[2] = Math.PI * (2 * random() - 1);
  },
  derivative(x, u, out) {
    out[0] = u[0] * Math.cos(x[2]);
    out[1] = u[0] * Math.sin(x[2]);
    out[2] = u[1];
  },
});

export const reactor: Factory<void, Plant> = odeFactory('The Van de Vusse reactor, whose gain changes sign', {
  sampleTime: 0.002,
  substeps: 4,
  inputBounds: { min: 5, max: 200 },
  names: { inputs: ['dilution'], outputs: ['a', 'b'] },
  initialState(random, out) {
    out[0] = 0.5 + 6.5 * random();
    out[1] = 0.3 + 1.1 * random();
  },
  derivative(x, u, out) {
    out[0] = u[0] * (10 - x[0]) - 50 * x[0] - 10 * x[0] * x[0];
    out[1] = 50 * x[0] - (100 + u[0]) * x[1];
  },
});

/** In kilograms and metres. The pole is a point mass on a light rod. */
const CART_POLE = { cartMass: 1, poleMass: 0.1, length: 1 };
const GRAVITY = 9.81;

/** The half-widths of the starts: a whole turn and a little more, and the speeds of a brisk swing. */
const CART_POLE_STARTS = [2, 3.5, 3, 5];

export const cartPole: Factory<void, Plant> = odeFactory(
  'A pole hinged on a cart; the angle is zero when it is upright',
  {
    stateDim: 4,
    sampleTime: 0.05,
    substeps: 4,
    inputBounds: { min: -30, max: 30 },
    names: { inputs: ['force'], outputs: ['position', 'angle', 'speed', 'turn rate'] },
    initialState(random, out) {
      for (const [i, half] of CART_POLE_STARTS.entries()) out[i] = half * (2 * random() - 1);
    },
    derivative(x, u, out) {
      const { cartMass, poleMass, length } = CART_POLE;
      const [sin, cos] = [Math.sin(x[1]), Math.cos(x[1])];
      out[0] = x[2];
      out[1] = x[3];
      out[2] =
        (u[0] + poleMass * sin * (length * x[3] * x[3] - GRAVITY * cos)) / (cartMass + poleMass * sin * sin);
      out[3] = (GRAVITY * sin - out[2] * cos) / length;
    },
  },
);
