import type { Matrix, SignalNames } from '@kmpc/core';
import { columnOf, extent, mapRows, mean } from '../simulation/series.js';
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
  readonly inputBounds: { readonly min: ArrayLike<number>; readonly max: ArrayLike<number> };
  readonly softLimits: readonly { readonly output: number; readonly min: number; readonly max: number }[];
}

/** Holds the axes still while a run goes on. By default they fit the data. */
interface View {
  /** It begins at the first row. */
  readonly time?: Interval;
  readonly outputs?: Interval;
}

/** The outputs with their references and soft limits, then the inputs with their bounds. */
export function signalCharts(
  { names, sampleTime, grid, inputBounds, softLimits }: Layout,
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
  const tracking = (name: string, y: Float64Array, reference: Float64Array): Series[] => [
    { name, x: time, y },
    { name: 'reference', x: time, y: reference, role: 'reference' },
  ];
  const first = (signalNames: readonly string[]): string[] => signalNames.slice(0, MOST_CHARTS);

  // The limits bind each node and not the mean, so they are drawn against the extremes.
  const extremesChart = (): Html => {
    const extreme = (side: 'min' | 'max'): Float64Array =>
      mapRows(
        signals.outputs,
        (row) => extent(Float64Array.from(softLimits, ({ output }) => row[output]))[side],
      );
    const series = [
      { name: 'highest', x: time, y: extreme('max') },
      { name: 'lowest', x: time, y: extreme('min') },
      ...limitLevels(softLimits),
    ];
    return chart('Extremes of y where it is limited', 'y', series, view.outputs);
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
        ...(softLimits.length > 0 ? [extremesChart()] : []),
      ]
    : first(names.outputs).map((name, i) => {
        const series = [
          ...tracking('output', columnOf(signals.outputs, i), columnOf(signals.references, i)),
          ...limitLevels(softLimits.filter(({ output }) => output === i)),
        ];
        return chart(`Output ${name}`, name, series, view.outputs);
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
  return [...outputs, ...inputCharts, ...disturbances];
}
