import { defineFactory, type Factory, KmpcError, type Plant, readVector } from '@kmpc/core';
import { createSplitStep } from './split-step.js';

interface KdvOptions {
  readonly nodes: number;
  readonly actuators: number;
  readonly actuatorCentres?: readonly number[];
  readonly substeps: number;
  readonly sampleTime: number;
}

/** Training starts from a convex mix of these. */
const PROFILES: readonly ((x: number) => number)[] = [
  (x) => Math.exp(-((x - Math.PI / 2) ** 2)),
  (x) => -(Math.sin(x / 2) ** 2),
  (x) => Math.exp(-((x + Math.PI / 2) ** 2)),
  (x) => Math.cos(x / 2) ** 2,
];

/** Each input acts through the profile exp(−ACTUATOR_SHARPNESS·(x − centre)²), as in Korda and Mezić (2018). */
const ACTUATOR_SHARPNESS = 25;

function placeActuators({ actuators, actuatorCentres: given }: KdvOptions): Float64Array {
  if (given) return readVector(given, Math.max(given.length, 1), 'actuatorCentres', ['actuatorCentres']);
  return Float64Array.from({ length: actuators }, (_, i) =>
    actuators === 1 ? 0 : Math.PI * (i / (actuators - 1) - 0.5),
  );
}

function createKdv(options: KdvOptions): Plant {
  const { nodes, sampleTime, substeps } = options;
  if ((nodes & (nodes - 1)) !== 0) {
    throw new KmpcError('invalid-option', `nodes is ${nodes}, expected a power of two`, ['nodes']);
  }
  const grid = Float64Array.from({ length: nodes }, (_, j) => -Math.PI + (2 * Math.PI * j) / nodes);
  const shapes = Array.from(placeActuators(options), (centre) =>
    grid.map((x) => Math.exp(-ACTUATOR_SHARPNESS * (x - centre) ** 2)),
  );
  const profiles = PROFILES.map((profile) => grid.map(profile));
  const advance = createSplitStep(nodes, sampleTime, substeps);
  const forcing = new Float64Array(nodes);

  function mix(parts: readonly Float64Array[], weights: Float64Array, out: Float64Array): void {
    out.fill(0);
    for (let i = 0; i < parts.length; i++) {
      for (let j = 0; j < nodes; j++) out[j] += weights[i] * parts[i][j];
    }
  }

  return {
    stateDim: nodes,
    inputDim: shapes.length,
    sampleTime,
    inputBounds: { min: -1, max: 1 },
    grid,
    initialState(random, out) {
      const weights = Float64Array.from(profiles, () => random());
      const total = weights.reduce((sum, weight) => sum + weight);
      mix(
        profiles,
        weights.map((weight) => weight / total),
        out,
      );
    },
    step(state, input, out) {
      mix(shapes, input, forcing);
      advance(state, forcing, out);
    },
  };
}

export const kdv: Factory<void, Plant> = defineFactory(
  {
    description: 'The Korteweg–de Vries equation on a periodic grid, forced through Gaussian profiles',
    options: {
      nodes: { type: 'integer', default: 128, min: 8, max: 4096, description: 'grid points, a power of two' },
      actuators: {
        type: 'integer',
        default: 4,
        min: 1,
        max: 64,
        description: 'inputs, spread evenly over ±π/2',
      },
      actuatorCentres: { type: 'list', description: 'a position for each input, in place of actuators' },
      substeps: {
        type: 'integer',
        default: 8,
        min: 1,
        max: 10_000,
        description: 'integration steps a sample',
      },
      sampleTime: { type: 'number', default: 0.01, min: 1e-9, description: 'seconds' },
    },
  },
  createKdv,
);
