// A plot's frame. Ticks are placed in percent and only the data is stretched, so the text keeps its
// size at any width.
import { scaleLinear, scaleLog } from 'd3-scale';
import { formatNumber } from './format.js';
import { type Html, html } from './html.js';

/** The side of the square in which the data is drawn. */
export const CANVAS = 1000;

/** The characters of tick labels, with their gaps, that fit across a plot on a phone. */
const PHONE_CHARACTERS = 34;

/** About as many as can be read on a plot 200 pixels high. */
const TICKS = 5;

/** In decades. It keeps a value that is a power of ten off the edge of a logarithmic axis. */
const LOG_MARGIN = 0.02;

/** An axis spans at least this share of its values, as smaller differences are too small to label. */
const LEAST_SPAN = 1e-3;

/** The right margin holds half of a label of `characters`. A longer one past `from` moves in by `pixels` for each more. */
const LAST_LABEL = { from: 0.95, characters: 5, pixels: 4 };

export type Interval = readonly [number, number];

export interface AxisSpec {
  readonly label: string;
  readonly log?: boolean;
  /** The values are whole numbers from 1. */
  readonly count?: boolean;
  /** By default, the data's range with a margin. */
  readonly range?: Interval;
}

export interface Axis {
  readonly label: string;
  /** From 0 to 1 across the plot. */
  share(value: number): number;
  readonly ticks: readonly number[];
}

export function createAxis(
  { label, log, count, range }: AxisSpec,
  values: Iterable<number>,
  margin: number,
): Axis {
  let [min, max] = range ?? [Infinity, -Infinity];
  for (const value of range ? [] : values) {
    if (Number.isFinite(value) && (!log || value > 0))
      [min, max] = [Math.min(min, value), Math.max(max, value)];
  }
  if (min > max) [min, max] = [1, 1];
  if (count) [min, max] = [1, Math.max(max, 2)];
  if (log) {
    const low = count ? 0 : Math.floor(Math.log10(min) - LOG_MARGIN);
    const high = Math.ceil(Math.log10(max) + LOG_MARGIN);
    const every = Math.ceil((high - low) / TICKS);
    const ticks = Array.from({ length: Math.floor((high - low) / every) + 1 }, (_, i) =>
      Number(`1e${low + i * every}`),
    );
    return { label, share: scaleLog([10 ** low, 10 ** high], [0, 1]), ticks };
  }
  const pad =
    Math.max(range ? 0 : margin * (max - min), (LEAST_SPAN * Math.abs(max) - (max - min)) / 2) ||
    (min === max ? 1 : 0);
  const share = scaleLinear([min - pad, max + pad], [0, 1]);
  return { label, share, ticks: share.ticks(TICKS).filter((tick) => !count || Number.isInteger(tick)) };
}

const tickLabel = (tick: number): string => formatNumber(tick, 6);

/** Every label, or every second or third, so that they stay apart on a phone. */
function labelStride({ ticks, share }: Axis): number {
  if (ticks.length < 2) return 1;
  const room = PHONE_CHARACTERS * (share(ticks[1]) - share(ticks[0]));
  return Math.ceil((Math.max(...ticks.map((tick) => tickLabel(tick).length)) + 0.5) / room);
}

export function frame(
  title: string,
  legend: Html | readonly Html[],
  x: Axis,
  y: Axis,
  marks: Html | readonly Html[],
): Html {
  const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
  const stride = labelStride(x);
  const xTicks = x.ticks.map((tick, i) => {
    const at = percent(x.share(tick));
    const label = tickLabel(tick);
    const shift =
      x.share(tick) > LAST_LABEL.from
        ? Math.min(0, LAST_LABEL.pixels * (LAST_LABEL.characters - label.length))
        : 0;
    const text = html`<text x="${at}" y="100%" dx="${shift}" dy="17" text-anchor="middle">${label}</text>`;
    return html`<line x1="${at}" x2="${at}" y2="100%"/>${i % stride === 0 && text}`;
  });
  const yTicks = y.ticks.map((tick) => {
    const at = percent(1 - y.share(tick));
    return html`<line y1="${at}" y2="${at}" x2="100%"/><text x="-7" y="${at}" dy="4" text-anchor="end">${tickLabel(tick)}</text>`;
  });
  return html`<figure><figcaption>${title}</figcaption><div class="legend">${legend}</div>
<div class="axis">↑ ${y.label}</div>
<div class="plot"><svg role="img" aria-label="${title}: ${y.label} against ${x.label}">${xTicks}${yTicks}
<svg viewBox="0 0 ${CANVAS} ${CANVAS}" preserveAspectRatio="none">${marks}</svg></svg></div>
<div class="axis x">${x.label}</div></figure>`;
}
