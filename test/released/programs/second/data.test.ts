import { searchWorkers } from '@kmpc/closed-loop/node';
import {
  copyBound,
  type Dataset,
  MAX_VARIABLES,
  type Matrix,
  matchNames,
  readBound,
  sampleTimesMatch,
} from '@kmpc/core';
import {
  createDataset,
  createTrialRunner,
  type Identification,
  identifyModel,
  removeSpikes,
  type StartSearch,
  validateModel,
} from '@kmpc/edmd';
import {
  type AddGram,
  createGram,
  createLeastSquares,
  type LeastSquares,
  sampleHeld,
  solvePositive,
} from '@kmpc/linalg/decompose';
import { decodeText, type LogSource, readLogs } from '@kmpc/logs';
import { expect, it } from 'vitest';
import { near, registry } from '../support.js';

const matrix = (rows: number, ...values: number[]): Matrix => ({
  rows,
  columns: values.length / rows,
  data: Float64Array.from(values),
});

/** 300 samples of y⁺ = next(y, u, the input before). */
function record(next: (y: number, u: number, before: number) => number, spikeAt = -1): Dataset {
  const [inputs, outputs]: number[][][] = [[], []];
  for (let k = 0, y = 0, before = 0; k < 300; k++) {
    const u = Math.sin(k * k);
    inputs.push([u]);
    outputs.push([k === spikeAt ? 500 : y]);
    [y, before] = [next(y, u, before), u];
  }
  return createDataset([{ inputs, outputs }], { sampleTime: 0.1 });
}

it('reads bounds, names and sample times', () => {
  const bounds = new Float64Array(2);
  expect([copyBound([1, 1e20], 1, bounds), [...bounds]]).toEqual([true, [1, Infinity]]);
  expect([...readBound(-1e20, 1, -1, 'lower', [])]).toEqual([-Infinity]);
  expect(matchNames('level', ['Pump (V)', 'Level [cm]'])).toEqual([1]);
  expect([sampleTimesMatch(0.1, 0.3 / 3), sampleTimesMatch(0.1, 0.2)]).toEqual([true, false]);
  expect(MAX_VARIABLES).toBeGreaterThanOrEqual(4096);
});

it('decomposes', () => {
  const gram = matrix(2, 0, 0, 0, 0);
  const add: AddGram = createGram(2);
  add(gram, Float64Array.of(1, 2, 3, 4), 2);
  expect([gram.data[0], gram.data[1], gram.data[3]]).toEqual([10, 14, 20]);
  const squares: LeastSquares = createLeastSquares(matrix(2, 2, 0, 0, 4), matrix(2, 2, 2), 1e-11);
  expect([squares.rank, squares.conditionNumber, ...squares.solve(0).data]).toEqual(near([2, 2, 1, 0.5], 9));
  expect([...(solvePositive(matrix(2, 2, 0, 0, 4), Float64Array.of(2, 2)) ?? [])]).toEqual(
    near([1, 0.5], 12),
  );
  expect([...sampleHeld(matrix(1, -1, 1), 1).data]).toEqual(near([Math.exp(-1), 1 - Math.exp(-1)], 12));
});

it('resamples a log whose time is in milliseconds', async () => {
  const bytes = new TextEncoder().encode('t,u,y\n0,1,0\n100,1,1\n250,1,2.5\n300,1,3\n400,1,4\n');
  expect(decodeText(bytes)).toMatch(/^t,u,y\n/);
  const source: LogSource = { name: 'log.csv', open: () => [bytes] };
  const columns = { inputs: ['u'], outputs: ['y'], time: 't', timeUnit: 'ms', resample: 0.1 };
  const dataset = await readLogs([source], columns, { onWarning() {} });
  const outputs: number[] = [];
  for await (const segment of dataset.segments())
    outputs.push(...segment.outputs.subarray(0, segment.length));
  expect([dataset.sampleTime, outputs]).toEqual([0.1, near([0, 1, 2, 3, 4], 0)]);
});

it('fits a nonlinear predictor with a dead time', async () => {
  const dataset = record((y, _u, before) => 0.8 * y + 0.5 * before - 0.05 * y * before);
  const { fit }: Identification = await identifyModel(dataset, registry, {
    predictor: 'nonlinear',
    lift: { name: 'polynomial', degree: 2 },
    deadTime: 1,
    stepsAhead: 1,
    keepSpikes: true,
  });
  expect([fit.deadTime, fit.model.nonlinear?.lift.spec.name]).toEqual([[1], 'polynomial']);
  expect((await validateModel(fit.model, dataset)).simulationRmse).toEqual(near([0], 6));
});

it("leaves out a spike, and searches through runners of one's own", async () => {
  const dataset = record((y, u) => 0.9 * y + 0.5 * u, 100);
  expect((await removeSpikes(dataset)).warnings).toHaveLength(1);
  let closed = false;
  const startSearch: StartSearch = (job) => ({
    runners: [createTrialRunner(job, registry)],
    close: async () => (closed = true),
  });
  const options = { auto: true, delays: 0, lift: { name: 'identity' }, startSearch };
  const { fit, selection } = await identifyModel(dataset, registry, options);
  expect([fit.spectralRadius, selection?.chosen.delays, closed]).toEqual([expect.closeTo(0.9, 3), 0, true]);
  expect(searchWorkers([]) satisfies StartSearch).toBeTypeOf('function');
});
