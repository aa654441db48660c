// What was read from a log, so that a wrong column or clock shows before the model does.
import {
  type Facts,
  factList,
  formatReading,
  formatSeconds,
  type Html,
  html,
} from '@kmpc/closed-loop/internal';
import type { Inspection, LogSummary } from '@kmpc/logs';

export function formatRange({ min, max }: { min?: number; max?: number }): string {
  return min === undefined || max === undefined ? '' : `${formatReading(min)} to ${formatReading(max)}`;
}

export function fileFacts({
  format = '',
  separator,
  headerRow,
  firstRow,
  clocks,
  problems,
}: Inspection): Html {
  const header = headerRow === undefined ? 'no row of names' : `names in row ${headerRow}`;
  const timing = clocks.map(({ description, step, signals }) => {
    const use = signals.length === 0 ? ', not used' : clocks.length > 1 ? `, for ${signals.join(', ')}` : '';
    return `${description}, ${step === undefined ? 'standing still' : `every ${formatSeconds(step)}`}${use}`;
  });
  const facts: Facts = [
    ['Format', separator ? `${format}, with a ${separator} between the cells` : format],
    ...(firstRow ? [['Header', `${header}, data from row ${firstRow}`] as const] : []),
    ...(timing.length > 0 ? timing : ['none found']).map((text) => ['Clock', text] as const),
  ];
  return html`${factList(facts)}${problems.map((text) => html`<p class="warning">Warning: ${text}</p>`)}`;
}

export function summarySection({ sampleTime, clock, signals }: LogSummary): Html {
  const facts: Facts = signals.map((signal) => [
    signal.name,
    `${signal.role}; first ${formatReading(signal.first)}, range ${formatRange(signal)}`,
  ]);
  return html`<h2>What was read</h2>${factList([['Sample time', `${formatSeconds(sampleTime)}, ${clock}`], ...facts])}<h2>The fit</h2>`;
}
