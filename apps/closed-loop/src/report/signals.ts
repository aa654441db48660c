import type { SignalNames } from '@kmpc/core';
import type { Design } from '../design.js';
import { nearestAngle, unwrap } from '../simulation/angles.js';
import { weightedOutputs } from '../simulation/distance.js';
import {
  inputBoundAt,
  type LimitedRun,
  limitsOf,
  type RunLimit,
  type SoftLimits,
} from '../simulation/limits.js';
import { columnOf, extent, mapRows, mean } from '../simulation/series.js';
import type { Trajectory } from '../simulation/simulate.js';
import type { Interval } from './frame.js';
import type { Html } from './html.js';
import { lineChart, type Series } from './line-chart.js';
import { spaceTimeChart } from './space-time.js';
import { MOST_CHARTS } from './validation.js';

/** A level further from the data than this many times their range is not drawn, since it would flatten them. */
const OUT_OF_SIGHT = 20;

const SIDES = ['min', 'max'] as const;

/** What the charts need to know of a design. It is plain data, so a worker can send it. */
interface Layout {
  readonly names: SignalNames;
  /** Seconds from one row to the next. */
  readonly sampleTime: number;
  readonly grid?: ArrayLike<number>;
  /** The outputs whose references are drawn. */
  readonly weighed: readonly number[];
  readonly angles?: readonly number[];
  /** Present when only these outputs have a sensor. */
  readonly measured?: readonly number[];
  readonly inputBounds: { readonly min: ArrayLike<number>; readonly max: ArrayLike<number> };
  readonly softLimits: SoftLimits;
}

export function layoutOf({ model: { names, sampleTime }, plant, controller }: Design): Layout {
  const { settings } = controller.design.problem;
  const { inputBounds, softLimits, angles, observer } = settings;
  const weighed = weightedOutputs(settings);
  return {
    names,
    sampleTime,
    grid: plant?.grid,
    weighed,
    angles,
    measured: observer?.measured,
    inputBounds,
    softLimits,
  };
}

type Signals = LimitedRun & Pick<Trajectory, 'disturbances' | 'outputs' | 'references' | 'inputBounds'>;

/** Holds the axes still while a run goes on. By default they fit the data. */
interface View {
  /** It begins at the first row. */
  readonly time?: Interval;
  /** Of the `weighed` outputs. */
  readonly outputs?: Interval;
}

/** One run's signals on their common time axis. */
interface Plotter {
  readonly layout: Layout;
  readonly signals: Signals;
  readonly view: View;
  readonly span: Interval;
  readonly limits: readonly RunLimit[];
  line(name: string, y: Float64Array, role?: Series['role']): Series;
  /** Limits or bounds, each with a value for every row. One that stands still spans the whole axis. */
  levels(name: string, each: readonly Float64Array[]): Series[];
  chart(title: string, label: string, series: Series[], range?: Interval): Html;
}

const isConstant = (values: Float64Array): boolean => values.every((value) => value === values[0]);

function createPlotter(layout: Layout, signals: Signals, view: View): Plotter {
  const { rows } = signals.outputs;
  const span = view.time ?? [0, rows * layout.sampleTime];
  const time = Float64Array.from({ length: rows }, (_, k) => span[0] + k * layout.sampleTime);
  const line: Plotter['line'] = (name, y, role) => ({ name, x: time, y, role });
  return {
    layout,
    signals,
    view,
    span,
    limits: limitsOf(layout.names, layout.softLimits, signals),
    line,
    levels: (name, each) => [
      ...[...new Set(each.filter(isConstant).map(([y]) => y))]
        .filter(Number.isFinite)
        .map((y): Series => ({ name, x: span, y: [y, y], role: 'limit' })),
      ...each.filter((y) => !isConstant(y)).map((y) => line(name, y, 'limit')),
    ],
    chart: (title, label, series, range) =>
      lineChart({ title, x: { label: 'time (s)', range: span }, y: { label, range }, series }),
  };
}

/** The two sides of the limit on one of its quantities, row by row. */
function sidesOf({ signals }: Plotter, limit: RunLimit, quantity = 0): Float64Array[] {
  return SIDES.map((side) => mapRows(signals.outputs, (_, k) => limit.bounds(k, side)[quantity]));
}

function outputChart(plotter: Plotter, output: number): Html {
  const { layout, signals, view, limits, line, levels, chart } = plotter;
  const name = layout.names.outputs[output];
  const isWeighted = layout.weighed.includes(output);
  const isAngle = layout.angles?.includes(output);
  const [wrapped, given] = [signals.outputs, signals.references].map((each) => columnOf(each, output));
  // An angle is drawn as the controller sees it, so the gap between the two lines is the error.
  const y = isAngle ? unwrap(wrapped, given[0]) : wrapped;
  const reference = isAngle ? given.map((angle, k) => nearestAngle(angle, y[k])) : given;
  const { min, max } = extent(y);
  const sight = view.outputs || max === min ? Infinity : OUT_OF_SIGHT * (max - min);
  const sides = limits
    .flatMap((limit) =>
      limit.outputs.includes(output) ? sidesOf(plotter, limit, limit.outputs.indexOf(output)) : [],
    )
    .filter((side) => side.some((level) => level > min - sight && level < max + sight));
  const notes = [
    isAngle && ', unwrapped',
    layout.measured?.includes(output) === false && ', which has no sensor',
  ];
  return chart(
    `Output ${name}${notes.filter(Boolean).join('')}`,
    name,
    [
      line('output', y),
      ...(isWeighted ? [line('reference', reference, 'reference')] : []),
      ...levels('soft limit', sides),
    ],
    isWeighted ? view.outputs : undefined,
  );
}

function fieldCharts({ layout, signals, view, span, line, chart }: Plotter, grid: ArrayLike<number>): Html[] {
  const { outputs, references } = signals;
  const means = [
    line('mean of y', mapRows(outputs, mean)),
    line('reference', mapRows(references, mean), 'reference'),
  ];
  const { sampleTime } = layout;
  return [
    spaceTimeChart({
      title: 'The profile y in space and time',
      field: outputs,
      sampleTime,
      time: span,
      grid,
      range: view.outputs,
    }),
    chart('Spatial mean', 'mean of y', means, view.outputs),
  ];
}

/** A limit binds each of its outputs and not their mean, so it is drawn against their extremes. */
function extremesCharts(plotter: Plotter): Html[] {
  const { layout, signals, view, span, limits, line, levels } = plotter;
  const { grid, names } = layout;
  const ofOutputs = limits.filter(({ outputs }) => outputs.length > 0);
  // Limits that stand at the same levels share a chart.
  const keys = ofOutputs.map(({ min, max, moves }, i) => (moves ? `${i}` : `${min} ${max}`));
  return [...new Set(keys)]
    .map((key) => ofOutputs.filter((_, i) => keys[i] === key))
    .map((group) => ({ limit: group[0], outputs: group.flatMap(({ outputs }) => outputs) }))
    .filter(({ outputs }) => grid || outputs.some((output) => output >= MOST_CHARTS))
    .slice(0, MOST_CHARTS)
    .map(({ limit, outputs }) => {
      const extreme = (pick: (...values: number[]) => number): Float64Array =>
        mapRows(signals.outputs, (row) => pick(...outputs.map((output) => row[output])));
      // Where each output has its own value, the widest is drawn.
      const sides = SIDES.map((side) =>
        mapRows(signals.outputs, (_, k) => Math[side](...limit.bounds(k, side))),
      );
      return lineChart({
        title: `Extremes of ${grid ? 'y where it is' : 'the outputs where they are'} limited (${outputs.length} of ${names.outputs.length})`,
        x: { label: 'time (s)', range: span },
        y: { label: grid ? 'y' : 'output', range: view.outputs },
        series: [
          line('highest', extreme(Math.max)),
          line('lowest', extreme(Math.min)),
          ...levels('soft limit', sides),
        ],
        band: limit.moves ? undefined : { name: 'allowed', min: limit.min, max: limit.max },
      });
    });
}

function sumCharts(plotter: Plotter): Html[] {
  const { signals, limits, line, levels, chart } = plotter;
  return limits
    .filter(({ outputs }) => outputs.length === 0)
    .slice(0, MOST_CHARTS)
    .map((limit) => {
      const values = mapRows(signals.outputs, (output, k) => limit.values(k, output)[0]);
      return chart(`Limited sum ${limit.name}`, 'sum', [
        line('sum', values),
        ...levels('soft limit', sidesOf(plotter, limit)),
      ]);
    });
}

function inputCharts({ layout, signals, line, levels, chart }: Plotter): Html[] {
  const names = layout.names.inputs.slice(0, MOST_CHARTS);
  const inputs = names.map((_, i) => columnOf(signals.inputs, i));
  const bounds = names.map((_, i) =>
    SIDES.map((side) => mapRows(signals.inputs, (_, k) => inputBoundAt(layout, signals, side, k, i))),
  );
  // A field's actuators are alike, and read best together.
  if (layout.grid)
    return [
      chart('Inputs', 'input', [
        ...names.map((name, i) => line(name, inputs[i])),
        ...levels('bounds', bounds.flat()),
      ]),
    ];
  return names.map((name, i) =>
    chart(`Input ${name}`, name, [line('input', inputs[i]), ...levels('bounds', bounds[i])]),
  );
}

/** The outputs with their references and soft limits, the limited sums, then the inputs with their bounds. */
export function signalCharts(layout: Layout, signals: Signals, view: View = {}): Html[] {
  const plotter = createPlotter(layout, signals, view);
  const { names, grid } = layout;
  return [
    ...(grid
      ? fieldCharts(plotter, grid)
      : names.outputs.slice(0, MOST_CHARTS).map((_, i) => outputChart(plotter, i))),
    ...extremesCharts(plotter),
    ...sumCharts(plotter),
    ...inputCharts(plotter),
    ...names.disturbances
      .slice(0, MOST_CHARTS)
      .map((name, i) =>
        plotter.chart(`Measured disturbance ${name}`, name, [
          plotter.line('disturbance', columnOf(signals.disturbances, i)),
        ]),
      ),
  ];
}
