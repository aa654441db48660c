// The two small plants of Korda and Mezić (2018).
import { defineFactory, type Factory, type Plant } from '@kmpc/core';
import { createOdePlant, type OdePlant } from './ode.js';

function secondOrder(
  description: string,
  ode: Pick<OdePlant, 'derivative'> & Partial<OdePlant>,
): Factory<void, Plant> {
  return defineFactory(
    {
      description,
      options: {
        sampleTime: { type: 'number', default: 0.01, min: 1e-9, description: 'seconds' },
        substeps: {
          type: 'integer',
          default: 1,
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

export const vanDerPol: Factory<void, Plant> = secondOrder('The forced Van der Pol oscillator', {
  derivative(x, u, out) {
    out[0] = 2 * x[1];
    out[1] = -0.8 * x[0] + 2 * x[1] - 10 * x[0] * x[0] * x[1] - u[0];
  },
});

export const dcMotor: Factory<void, Plant> = secondOrder(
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
