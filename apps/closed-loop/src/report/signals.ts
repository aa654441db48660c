import type { Matrix, SignalNames } from '@kmpc/core';
import type { Design } from '../design.js';
import { weightedOutputs } from '../simulation/distance.js';
import { columnOf, mapRows, mean } from '../simulation/series.js';
import type { Interval } from './frame.js';
import type { Html } from './html.js';
import { lineChart, type Series } from './line-chart.js';
import { spaceTimeChart } from './space-time.js';
import { MOST_CHARTS } from './validation.js';

/** What the charts need to know of a design. It is plain data, so a worker can send it. */
interface Layout {
  readonly names: SignalNames;
  /** Seconds from one row to the next. */
  readonly sampleTime: number;
  readonly grid?: ArrayLike<number>;
  /** The outputs whose references are drawn. */
  readonly weighed: readonly number[];
  readonly inputBounds: { readonly min: ArrayLike<number>; readonly max: ArrayLike<number> };
  readonly softLimits: readonly { readonly output: number; readonly min: number; readonly max: number }[];
}

export function layoutOf({ model: { names, sampleTime }, plant, controller }: Design): Layout {
  const { settings } = controller.design.problem;
  const { inputBounds, softLimits } = settings;
  return {
    names,
    sampleTime,
    grid: plant?.grid,
    weighed: weightedOutputs(settings),
    inputBounds,
    softLimits,
  };
}

/** Holds the axes still while a run goes on. By default they fit the data. */
interface View {
  /** It begins at the first row. */
  readonly time?: Interval;
  /** Of the `weighed` outputs. */
  readonly outputs?: Interval;
}

/** The limits, grouped by their levels. */
function bandsOf(softLimits: Layout['softLimits']): Layout['softLimits'][] {
  const levels = softLimits.map(({ min, max }) => `${min} ${max}`);
  return [...new Set(levels)].map((band) => softLimits.filter((_, i) => levels[i] === band));
}

/** The outputs with their references and soft limits, then the inputs with their bounds. */
export function signalCharts(
  { names, sampleTime, grid, weighed, inputBounds, softLimits }: Layout,
  signals: Readonly<Record<'inputs' | 'disturbances' | 'outputs' | 'references', Matrix>>,
  view: View = {},
): Html[] {
  const { rows } = signals.outputs;
  const span = view.time ?? [0, rows * sampleTime];
  const time = Float64Array.from({ length: rows }, (_, k) => span[0] + k * sampleTime);
  const levels = (name: string, values: readonly number[]): Series[] =>
    [...new Set(values)].filter(Number.isFinite).map((y) => ({ name, x: span, y: [y, y], role: 'limit' }));
  const limitLevels = (limits: Layout['softLimits']): Series[] =>
    levels(
      'soft limit',
      limits.flatMap(({ min, max }) => [min, max]),
    );
  const chart = (title: string, label: string, series: Series[], range?: Interval): Html =>
    lineChart({ title, x: { label: 'time (s)', range: span }, y: { label, range }, series });
  const tracking = (name: string, y: Float64Array, reference?: Float64Array): Series[] => [
    { name, x: time, y },
    ...(reference ? [{ name: 'reference', x: time, y: reference, role: 'reference' } as const] : []),
  ];
  const first = (signalNames: readonly string[]): string[] => signalNames.slice(0, MOST_CHARTS);

  // A limit binds each of its outputs and not their mean, so it is drawn against their extremes.
  const bandChart = (limits: Layout['softLimits']): Html => {
    const { min, max } = limits[0];
    const extreme = (pick: (a: number, b: number) => number): Float64Array =>
      mapRows(signals.outputs, (row) =>
        limits.reduce((most, { output }) => pick(most, row[output]), row[limits[0].output]),
      );
    const label = grid ? 'y' : 'output';
    return lineChart({
      title: `Extremes of ${grid ? 'y' : 'the outputs'} where ${grid ? 'it is' : 'they are'} limited (${limits.length} of ${names.outputs.length})`,
      x: { label: 'time (s)', range: span },
      y: { label, range: view.outputs },
      series: [
        { name: 'highest', x: time, y: extreme(Math.max) },
        { name: 'lowest', x: time, y: extreme(Math.min) },
        ...limitLevels([limits[0]]),
      ],
      band: { name: 'allowed', min, max },
    });
  };
  const outputs = grid
    ? [
        spaceTimeChart({
          title: 'The profile y in space and time',
          field: signals.outputs,
          sampleTime,
          time: span,
          grid,
          range: view.outputs,
        }),
        chart(
          'Spatial mean',
          'mean of y',
          tracking('mean of y', mapRows(signals.outputs, mean), mapRows(signals.references, mean)),
          view.outputs,
        ),
      ]
    : first(names.outputs).map((name, i) => {
        const isWeighted = weighed.includes(i);
        const series = [
          ...tracking(
            'output',
            columnOf(signals.outputs, i),
            isWeighted ? columnOf(signals.references, i) : undefined,
          ),
          ...limitLevels(softLimits.filter(({ output }) => output === i)),
        ];
        return chart(`Output ${name}`, name, series, isWeighted ? view.outputs : undefined);
      });

  const inputs = first(names.inputs).map((name, i) => ({ name, x: time, y: columnOf(signals.inputs, i) }));
  const bounds = (i: number): number[] => [inputBounds.min[i], inputBounds.max[i]];
  // A field's actuators are alike, and read best together.
  const inputCharts = grid
    ? [chart('Inputs', 'input', [...inputs, ...levels('bounds', [...inputs.keys()].flatMap(bounds))])]
    : inputs.map((input, i) =>
        chart(`Input ${input.name}`, input.name, [
          { ...input, name: 'input' },
          ...levels('bounds', bounds(i)),
        ]),
      );
  const disturbances = first(names.disturbances).map((name, i) =>
    chart(`Measured disturbance ${name}`, name, [
      { name: 'disturbance', x: time, y: columnOf(signals.disturbances, i) },
    ]),
  );
  // Only where some of the outputs have no chart of their own.
  const bands = bandsOf(softLimits).filter(
    (limits) => grid || limits.some(({ output }) => output >= MOST_CHARTS),
  );
  return [...outputs, ...bands.slice(0, MOST_CHARTS).map(bandChart), ...inputCharts, ...disturbances];
}
