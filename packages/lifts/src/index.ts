import { defineFactory, type LiftContext, type OptionDeclarations, type Plugin } from '@kmpc/core';
import { createConcat } from './concat.js';
import { createFourier } from './fourier.js';
import { createIdentity } from './identity.js';
import { createNeighbourQuadratic } from './neighbour-quadratic.js';
import { createPolynomial } from './polynomial.js';
import { createRbf } from './rbf.js';
import { createTanh } from './tanh.js';

const RANDOM_BASIS: OptionDeclarations = {
  count: { type: 'integer', default: 50, min: 1, description: 'features beside the state' },
  width: {
    type: 'number',
    default: 1,
    min: 1e-6,
    description: "the Gaussian's, in standard deviations of the data",
  },
  seed: { type: 'integer', default: 1, min: 0, description: 'of the random draw' },
};

const plugin: Plugin = {
  name: '@kmpc/lifts',
  lifts: {
    identity: defineFactory(
      {
        description: 'The state itself: a linear model',
        options: { keep: { type: 'list', description: 'the entries to keep, counted from 0; default: all' } },
      },
      createIdentity,
    ),
    polynomial: defineFactory(
      {
        description: 'The state, and the monomials of the standardised state',
        options: {
          degree: { type: 'integer', default: 2, min: 1, max: 20, description: 'the highest total degree' },
          // No default, so that a model file that does not need the option does not name it.
          crossTerms: { type: 'boolean', description: 'false keeps only the powers of each entry' },
          terms: {
            type: 'list',
            description:
              'the monomials, each a list of entries counted from 0, in place of all up to the degree',
          },
        },
      },
      createPolynomial,
    ),
    rbf: defineFactory(
      {
        description: 'The state, and radial basis functions centred on training samples',
        options: {
          kernel: {
            type: 'string',
            choices: ['thin-plate', 'gaussian'],
            default: 'thin-plate',
            description: 'r²·ln r, or a Gaussian',
          },
          ...RANDOM_BASIS,
          centres: {
            type: 'list',
            description: "a row for each function, in the state's units, in place of the draw",
          },
        },
      },
      createRbf,
    ),
    fourier: defineFactory(
      {
        description: 'The state, and random Fourier features of a Gaussian kernel',
        options: {
          ...RANDOM_BASIS,
          frequencies: { type: 'list', description: 'a row for each feature, in place of the draw' },
          phases: { type: 'list', description: 'one for each feature, in place of the draw' },
        },
      },
      createFourier,
    ),
    tanh: defineFactory(
      {
        description: 'The state, and tanh units whose weights and biases the fit learns',
        options: {
          count: { type: 'integer', default: 8, min: 1, description: 'units beside the state' },
          seed: RANDOM_BASIS.seed,
          weights: {
            type: 'list',
            description: 'a row for each unit, on the standardised state, in place of the draw',
          },
          biases: { type: 'list', description: 'one for each unit, in place of the draw' },
        },
        replaceable: true,
      },
      createTanh,
    ),
    'neighbour-quadratic': defineFactory(
      { description: 'For a periodic grid: the state, 1, products of neighbours, and squares', options: {} },
      (_, context: LiftContext) => createNeighbourQuadratic(context),
    ),
    concat: defineFactory(
      {
        description: 'Several lifts side by side, with the state only once',
        options: { lifts: { type: 'list', description: 'each a name, or a name with options' } },
      },
      createConcat,
    ),
  },
};

export default plugin;
