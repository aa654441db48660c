import { searchFacts } from '../auto/facts.js';
import type { Run } from '../run.js';
import { certificateSection, verdictLine } from './certificate.js';
import { factList, type Html, html } from './html.js';
import { lineChart, type Series } from './line-chart.js';
import { page } from './page.js';
import { runFacts } from './run-facts.js';
import { layoutOf, signalCharts } from './signals.js';
import { omitted, stepsAheadChart } from './validation.js';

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
    y: { label: 'steps that took at least this long', log: true, count: true },
    series: [
      { name: 'measured here', x: sorted, y: sorted.map((_, i) => count - i) },
      {
        name: `certified ${certificate.target?.description ?? `at ${certificate.gflops} GFLOP/s`}`,
        ...upright(certificate.seconds),
        role: 'reference',
      },
      { name: 'deadline', ...upright(certificate.sampleTime), role: 'limit' },
    ],
  });
}

/** The outcome, then the verdict on time, each with its own warnings. */
function verdicts({ outcome, warnings = [], certificate, softLimits }: Run['summary']): Html {
  const ofCertificate = warnings.filter((warning) => certificate.warnings?.includes(warning));
  const own = warnings.filter((warning) => !ofCertificate.includes(warning));
  const isFlawless =
    outcome?.levels.every(({ status }) => status === 'reached') &&
    softLimits.every(({ violatedSteps }) => violatedSteps === 0);
  const tone = outcome?.failed ? 'bad' : isFlawless ? 'good' : '';
  return html`${outcome && html`<p class="outcome ${tone}">${outcome.text}</p>`}
${own.map((warning) => html`<p class="warning">Warning: ${warning}</p>`)}${verdictLine(certificate, ofCertificate)}`;
}

/** One self-contained page that works offline. */
export function runReport(title: string, run: Run): string {
  const { design, trajectory, summary, validation } = run;
  const { names } = design.model;
  return page(
    title,
    html`${verdicts(summary)}
${factList(runFacts(summary))}
<h2>Closed loop</h2>
${!design.plant && html`<p class="note">The study has no plant, so the model stands in for it. This run cannot show the model's error.</p>`}
${!design.plant?.grid && omitted(names.outputs.length, 'outputs')}${omitted(names.inputs.length, 'inputs')}
<div class="grid" id="charts">${signalCharts(layoutOf(design), trajectory)}
${validation && stepsAheadChart(validation, 'Prediction error on fresh trajectories')}${stepTimeChart(run)}</div>
${design.search && html`<h2>Choice of model</h2>${factList(searchFacts(design.search))}`}
<h2>Certificate</h2>${certificateSection(design.certificate)}`,
  );
}
