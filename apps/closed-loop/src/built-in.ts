import admm from '@kmpc/admm-certified/c';
import type { Plugin } from '@kmpc/core';
import fgm from '@kmpc/fgm-certified/c';
import ipm from '@kmpc/ipm-certified/c';
import lifts from '@kmpc/lifts';
import classic from '@kmpc/plant-classic';
import kdv from '@kmpc/plant-kdv';
import type { Study } from './study/schema.js';

export const builtInPlugins: readonly Plugin[] = [kdv, classic, lifts, ipm, fgm, admm];

const kdvStudy: Study = {
  plant: { name: 'kdv' },
  data: { trajectories: 1000, steps: 200, seed: 1 },
  lift: { name: 'neighbour-quadratic' },
  mpc: {
    horizon: 10,
    outputWeight: 1,
    terminalWeight: 1,
    inputWeight: 0.01,
    inputBounds: { min: -1, max: 1 },
  },
  solver: { name: 'ipm', tolerance: 1e-6 },
  simulation: {
    duration: 50,
    initialState: 0,
    reference: [
      { at: 0, value: 0.5 },
      { at: 12.5, value: 0.25 },
      { at: 25, value: 0 },
      { at: 37.5, value: 0.75 },
    ],
  },
};

export const builtInStudies: Readonly<Record<string, Study>> = {
  kdv: kdvStudy,
  // The last level of the reference presses on the limit.
  'kdv-limits': {
    ...kdvStudy,
    mpc: { ...kdvStudy.mpc, softLimits: [{ output: 'all', min: -0.1, max: 0.6 }] },
    solver: { name: 'auto' },
    // Its long products run well above the default rate on a desktop, even in Node.
    certificate: { gflops: 4 },
  },
  'van-der-pol': {
    plant: { name: 'van-der-pol' },
    data: { trajectories: 2000, steps: 100, seed: 1 },
    lift: { name: 'rbf', count: 100 },
    fit: { ridge: 1e-4 },
    mpc: {
      horizon: 50,
      moveBlocks: [1, 2, 4, 8, 15, 20],
      outputWeight: [1, 0.1],
      inputWeight: 0.01,
      offsetFree: true,
    },
    solver: { name: 'auto', accuracy: 1e-3 },
    simulation: {
      duration: 12,
      initialState: [0.5, 0.5],
      reference: [
        { at: 0, value: 0 },
        { at: 4, value: [0.4, 0] },
        { at: 8, value: [-0.3, 0] },
      ],
    },
  },
  'dc-motor': {
    plant: { name: 'dc-motor' },
    data: { trajectories: 200, steps: 1000, seed: 1 },
    lift: { name: 'rbf', count: 100 },
    // The ridge costs no tracking, and keeps the coefficients small enough for single precision.
    fit: { delays: 1, ridge: 1e-6 },
    mpc: {
      horizon: 20,
      outputWeight: 1,
      inputWeight: 0.01,
      preview: true,
      softLimits: [{ min: -0.4, max: 0.4, weight: 100 }],
    },
    simulation: {
      duration: 3,
      initialState: [-0.1, 0.1],
      reference: { cosine: { amplitude: 0.5, period: 3 } },
    },
  },
  // No linear predictor can steer it: the speed acts through the heading.
  unicycle: {
    plant: { name: 'unicycle' },
    data: { trajectories: 4000, steps: 20, seed: 1 },
    lift: { name: 'polynomial', degree: 4 },
    fit: { predictor: 'nonlinear' },
    mpc: {
      horizon: 20,
      // The move blocks cost no tracking, and save nine tenths of the work.
      moveBlocks: [1, 1, 2, 2, 3, 3, 4, 4],
      outputWeight: [1, 1, 0],
      inputWeight: 0.01,
      // With one iteration, the turn rate swings between its bounds.
      sqpIterations: 2,
    },
    simulation: {
      duration: 12,
      initialState: 0,
      reference: [
        { at: 0, value: [1.5, 1, 0] },
        { at: 4, value: [-1, 1.5, 0] },
        { at: 8, value: [0, -1, 0] },
      ],
    },
  },
  // The gain from the feed to b changes sign near the last reference.
  reactor: {
    plant: { name: 'reactor' },
    data: { trajectories: 4000, steps: 10, seed: 1 },
    lift: { name: 'polynomial', degree: 3 },
    fit: { predictor: 'nonlinear' },
    // All 30 moves would not fit in the 2 ms of a sample at 1 GFLOP/s.
    mpc: { horizon: 30, moveBlocks: [1, 2, 4, 23], outputWeight: [0, 1], moveWeight: 1e-6 },
    simulation: {
      duration: 0.48,
      initialState: [2.5, 1],
      reference: [
        { at: 0, value: [0, 1.2] },
        { at: 0.16, value: [0, 0.8] },
        { at: 0.32, value: [0, 1.25] },
      ],
    },
  },
  // Random inputs spin the pole, and hardly ever hold it up, so the data has to come from the loop.
  'swing-up': {
    plant: { name: 'cart-pole' },
    fit: { auto: true },
    mpc: { horizon: 20, outputWeight: [5, 20, 0.2, 0.2], inputWeight: 0.005, sqpIterations: 2 },
    simulation: {
      duration: 6,
      initialState: [0, Math.PI, 0, 0],
      reference: [
        { at: 0, value: 0 },
        { at: 3, value: [1, 0, 0, 0] },
      ],
    },
  },
};
