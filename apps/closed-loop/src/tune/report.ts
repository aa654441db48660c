// A tuning in words, and its page.
import { stringify } from 'yaml';
import { verdictLine } from '../report/certificate.js';
import type { Facts } from '../report/facts.js';
import { formatCount, formatNumber, formatSeconds } from '../report/format.js';
import { CANVAS, createAxis, frame } from '../report/frame.js';
import { factList, type Html, html } from '../report/html.js';
import { page } from '../report/page.js';
import { horizonOf } from './candidates.js';
import type { Trial, Tuning } from './search.js';
import type { Loss } from './trial.js';

/** The plot ends at this many times the study's cost, unless the chosen design costs more, so that 1 % can be seen. */
const HIGHEST_COST = 1.25;

/** The share of the costs' range that is left free above and below them. */
const COST_MARGIN = 0.08;

const percentOver = (value: number, base: number): number => (value === base ? 0 : 100 * (value / base - 1));

function describeCost(cost: number, base: number): string {
  const change = percentOver(cost, base);
  return `${formatNumber(cost, 5)}${change === 0 ? '' : `, ${formatNumber(Math.abs(change), 2)} % ${change > 0 ? 'more' : 'less'}`}`;
}

export function describeLoss({ of, from, to, name }: Loss): string {
  const change = (format: (value: number) => string = formatNumber): string =>
    `from ${from === Infinity ? 'no limit' : format(from)} to ${format(to)}`;
  return {
    cost: `The cost rises by ${formatNumber(percentOver(to, from), 2)} %.`,
    faults: `The steps that are not solved rise ${change(formatCount)}.`,
    limit: `The most by which the limit on ${name} is crossed rises ${change()}.`,
    stability: `The loop is unstable on the model: its spectral radius is ${formatNumber(to, 4)}.`,
    upperGain: `The upper gain margin falls ${change()}.`,
    lowerGain: `The lower gain margin rises ${change()}.`,
    delay: `The delay margin falls ${change(formatSeconds)}.`,
  }[of];
}

export function tuningFacts({ baseline, cheapest, chosen, trials }: Tuning): Facts {
  const row = (label: string, { candidate: { blocks }, flops, cost }: Trial): Facts[number] => [
    label,
    `${formatCount(flops)} FLOP for ${blocks.length} move${blocks.length > 1 ? 's' : ''} over a horizon of ${horizonOf(blocks)}, at a cost of ${describeCost(cost, baseline.cost)}`,
  ];
  return [
    ['Designs run', formatCount(trials.length)],
    row('The study', baseline),
    row('Least work, as good', cheapest),
    ...(chosen === cheapest ? [] : [row('Best that fits', chosen)]),
  ];
}

/** What the user should take from it, in a sentence. */
export function tuningSummary({ baseline, cheapest, chosen, certificate, losses }: Tuning): string {
  if (!certificate.certified)
    return 'No design that was tried both fits and holds the loop. This is the least work that is as good as the study.';
  if (chosen !== cheapest && losses.length > 0)
    return 'No design that is as good as the study fits. This is the best that does, and it loses something.';
  if (chosen === baseline) return 'No design that was tried is as good as the study with less work.';
  return `This design is as good as the study, with ${formatNumber(baseline.flops / chosen.flops, 2)} times less work.`;
}

/** The study's `mpc` and `solver` sections, as tuned, in YAML. */
export function linesToPaste({ chosen }: Tuning): string[] {
  const { mpc, solver = 'auto' } = chosen.design.study;
  const flow = (value: unknown): string =>
    stringify(value, { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0 }).trim();
  const settings = Object.entries(mpc).filter(([, value]) => value !== undefined);
  return ['mpc:', ...settings.map(([key, value]) => `  ${key}: ${flow(value)}`), `solver: ${flow(solver)}`];
}

function costChart({ baseline, chosen, certificate, trials }: Tuning): Html {
  const highest = Math.max(HIGHEST_COST * baseline.cost, 2 * chosen.cost - baseline.cost);
  const shown = trials.filter(({ cost }) => cost <= highest);
  const timeOf = ({ flops }: { flops: number }): number => (flops / chosen.flops) * certificate.seconds * 1e3;
  const deadline = 1e3 * certificate.sampleTime;
  const x = createAxis(
    { label: 'certified time of a step, in ms', log: true },
    [...shown.map(timeOf), deadline],
    0,
  );
  const y = createAxis(
    { label: "cost, in % over the study's" },
    [1, ...shown.map(({ cost }) => percentOver(cost, baseline.cost))],
    COST_MARGIN,
  );
  const across = (time: number): string => (CANVAS * x.share(time)).toFixed(1);
  const dots = (points: readonly { flops: number; cost: number }[]): string =>
    points
      .map(
        (point) =>
          `M${across(timeOf(point))} ${(CANVAS * (1 - y.share(percentOver(point.cost, baseline.cost)))).toFixed(1)}h0`,
      )
      .join('');
  const marks = [
    {
      name: 'loses something',
      colour: '#9aa3af',
      size: 7,
      path: dots(shown.filter(({ isWorse }) => isWorse)),
    },
    {
      name: 'as good as the study',
      colour: '#0072b2',
      size: 7,
      path: dots(shown.filter(({ isWorse }) => !isWorse)),
    },
    { name: 'the study', colour: '#1c2430', size: 12, path: dots([baseline]) },
    { name: 'chosen', colour: '#d55e00', size: 12, path: dots([chosen]) },
  ];
  const deadlineStyle = 'stroke:#b3261e;stroke-dasharray:2 3';
  return frame(
    'Cost against time',
    [
      ...marks.map(
        ({ name, colour, size }) =>
          html`<span><svg width="12" height="12"><circle cx="6" cy="6" r="${size / 2}" fill="${colour}"/></svg>${name}</span>`,
      ),
      html`<span><svg width="12" height="12"><path d="M6 0v12" style="${deadlineStyle}"/></svg>sample time</span>`,
    ],
    x,
    y,
    [
      html`<path d="M${across(deadline)} 0v${CANVAS}" style="${deadlineStyle}"/>`,
      ...marks.map(
        ({ colour, size, path }) =>
          html`<path d="${path}" style="stroke:${colour};stroke-width:${size};stroke-linecap:round"/>`,
      ),
    ],
  );
}

export function tuningReport(title: string, tuning: Tuning): string {
  const { certificate, losses } = tuning;
  const note = certificate.target
    ? "The chosen design's cycles were counted. The other times are in proportion to their operations. "
    : '';
  return page(
    title,
    html`<p>${tuningSummary(tuning)}</p>${losses.map((loss) => html`<p class="warning">${describeLoss(loss)}</p>`)}
${verdictLine(certificate)}${factList(tuningFacts(tuning))}
<h2>The designs that were run</h2>${costChart(tuning)}<p class="note">${note}Designs that cost far more are off the plot.</p>
<h2>To paste into the study</h2><pre style="overflow-x:auto">${linesToPaste(tuning).join('\n')}</pre>`,
  );
}
