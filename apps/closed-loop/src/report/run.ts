import type { Design } from '../design.js';
import type { Run } from '../run.js';
import { columnOf, mapRows, mean } from '../simulation/series.js';
import type { Trajectory } from '../simulation/simulate.js';
import { certificateSection, verdictLine } from './certificate.js';
import { runFacts, runWarnings } from './facts.js';
import { factList, type Html, html } from './html.js';
import { lineChart, type Series } from './line-chart.js';
import { page } from './page.js';
import { spaceTimeChart } from './space-time.js';
import { MOST_CHARTS, omitted, stepsAheadChart } from './validation.js';

/** The signals of a run, or of a window of one that begins at `start` seconds. */
export type Signals = Pick<Trajectory, 'inputs' | 'disturbances' | 'outputs' | 'references'> & {
  readonly start?: number;
};

/** The outputs with their references and soft limits, then the inputs with their bounds. */
export function signalCharts(
  { model, plant, controller }: Design,
  { start = 0, ...signals }: Signals,
): Html[] {
  const { names, sampleTime } = model;
  const { inputBounds, softLimits } = controller.design.problem.settings;
  const time = Float64Array.from({ length: signals.outputs.rows }, (_, k) => start + k * sampleTime);
  const span = [start, start + time.length * sampleTime] as const;
  const levels = (name: string, values: readonly number[]): Series[] =>
    values.filter(Number.isFinite).map((value) => ({ name, x: span, y: [value, value], role: 'limit' }));
  const chart = (title: string, label: string, series: Series[]): Html =>
    lineChart({ title, x: { label: 'time (s)', range: span }, y: { label }, series });
  const tracking = (name: string, y: Float64Array, reference: Float64Array): Series[] => [
    { name, x: time, y },
    { name: 'reference', x: time, y: reference, role: 'reference' },
  ];
  const first = (signalNames: readonly string[]): string[] => signalNames.slice(0, MOST_CHARTS);

  const outputs = plant?.grid
    ? [
        spaceTimeChart({
          title: 'The profile y in space and time',
          field: signals.outputs,
          time: span,
          grid: plant.grid,
        }),
        chart(
          'Spatial mean',
          'mean of y',
          tracking('mean of y', mapRows(signals.outputs, mean), mapRows(signals.references, mean)),
        ),
      ]
    : first(names.outputs).map((name, i) => {
        const limits = softLimits.filter(({ output }) => output === i).flatMap(({ min, max }) => [min, max]);
        return chart(`Output ${name}`, name, [
          ...tracking('output', columnOf(signals.outputs, i), columnOf(signals.references, i)),
          ...levels('soft limit', limits),
        ]);
      });

  const inputs = first(names.inputs).map((name, i) => ({ name, x: time, y: columnOf(signals.inputs, i) }));
  const bounds = (i: number): Series[] => levels('bounds', [inputBounds.min[i], inputBounds.max[i]]);
  // A field's actuators are alike, and read best together.
  const inputCharts = plant?.grid
    ? [
        chart('Inputs', 'input', [
          ...inputs,
          ...inputs
            .flatMap((_, i) => bounds(i))
            .filter((level, i, all) => all.findIndex(({ y }) => y[0] === level.y[0]) === i),
        ]),
      ]
    : inputs.map((input, i) =>
        chart(`Input ${input.name}`, input.name, [{ ...input, name: 'input' }, ...bounds(i)]),
      );
  const disturbances = first(names.disturbances).map((name, i) =>
    chart(`Measured disturbance ${name}`, name, [
      { name: 'disturbance', x: time, y: columnOf(signals.disturbances, i) },
    ]),
  );
  return [...outputs, ...inputCharts, ...disturbances];
}

/** A logarithmic tail shows the single slowest step as clearly as the typical one. */
function stepTimeChart({ design: { certificate }, trajectory }: Run): Html {
  const sorted = trajectory.microseconds.toSorted();
  const count = sorted.length;
  const upright = (seconds: number): Pick<Series, 'x' | 'y'> => ({
    x: [1e6 * seconds, 1e6 * seconds],
    y: [1, count],
  });
  return lineChart({
    title: 'Step times against the deadline',
    x: { label: 'time for one step (µs)', log: true },
    y: { label: 'steps that took at least this long', log: true },
    series: [
      { name: 'measured here', x: sorted, y: sorted.map((_, i) => count - i) },
      {
        name: `certified at ${certificate.gflops} GFLOP/s`,
        ...upright(certificate.seconds),
        role: 'reference',
      },
      { name: 'deadline', ...upright(certificate.sampleTime), role: 'limit' },
    ],
  });
}

/** One self-contained page that works offline. */
export function runReport(title: string, run: Run): string {
  const { design, trajectory, summary, validation } = run;
  const { names } = design.model;
  return page(
    title,
    html`${verdictLine(design.certificate)}${runWarnings(summary).map((warning) => html`<p class="bad">${warning}</p>`)}
${factList(runFacts(summary))}
<h2>Closed loop</h2>
${!design.plant && html`<p class="note">The study has no plant, so the model stands in for it. This run cannot show the model's error.</p>`}
${!design.plant?.grid && omitted(names.outputs.length, 'outputs')}${omitted(names.inputs.length, 'inputs')}
<div class="grid" id="charts">${signalCharts(design, trajectory)}
${validation && stepsAheadChart(validation, 'Prediction error on fresh trajectories')}${stepTimeChart(run)}</div>
<h2>Certificate</h2>${certificateSection(design.certificate)}`,
  );
}
