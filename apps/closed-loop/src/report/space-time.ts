import type { Matrix } from '@kmpc/core';
import { rgb } from 'd3-color';
import { interpolateViridis } from 'd3-scale-chromatic';
import { encode } from 'fast-png';
import { extent } from '../simulation/series.js';
import { formatNumber } from './format.js';
import { CANVAS, createAxis, frame, type Interval } from './frame.js';
import { type Html, html } from './html.js';

/** About the plot's size on a screen: more would only swell the page. */
const MOST_PIXELS = { across: 1000, down: 256 };

/** The last index of a PNG's palette. */
const LAST_SHADE = 255;
const SHADES = Array.from({ length: LAST_SHADE + 1 }, (_, i) => rgb(interpolateViridis(i / LAST_SHADE)));

/** The legend's gradient needs only six stops. This divides LAST_SHADE, so both ends are among them. */
const LEGEND_STRIDE = 51;

export interface SpaceTime {
  readonly title: string;
  /** A row for each time, a column for each point of the grid. */
  readonly field: Matrix;
  readonly sampleTime: number;
  /** It begins at the first row, and may outlast the field. */
  readonly time: Interval;
  readonly grid: ArrayLike<number>;
  /** Of the colours. Values beyond it take the nearest. */
  readonly range?: Interval;
}

export function spaceTimeChart({ title, field, sampleTime, time, grid, range }: SpaceTime): Html {
  const { min, max } = range ? { min: range[0], max: range[1] } : extent(field.data);
  const width = Math.min(field.rows, MOST_PIXELS.across);
  const height = Math.min(field.columns, MOST_PIXELS.down);
  const data = new Uint8ClampedArray(width * height);
  for (let j = 0; j < height; j++) {
    const node = Math.floor(((height - 1 - j) * field.columns) / height);
    for (let i = 0; i < width; i++) {
      const value = field.data[Math.floor((i * field.rows) / width) * field.columns + node];
      data[j * width + i] = Math.round((LAST_SHADE * (value - min)) / (max - min || 1));
    }
  }
  const png = encode({ width, height, data, channels: 1, palette: SHADES.map(({ r, g, b }) => [r, g, b]) });
  const base64 = btoa(Array.from(png, (byte) => String.fromCharCode(byte)).join(''));
  const ramp = SHADES.filter((_, i) => i % LEGEND_STRIDE === 0).map((shade) => shade.formatHex());
  const filled = Math.round((CANVAS * field.rows * sampleTime) / (time[1] - time[0]));
  return frame(
    title,
    html`<span>y from ${formatNumber(min, 2)}<span class="ramp" style="background: linear-gradient(90deg, ${ramp.join()})"></span>to ${formatNumber(max, 2)}</span>`,
    createAxis({ label: 'time (s)', range: time }, [], 0),
    createAxis({ label: 'position x', range: [grid[0], grid[grid.length - 1]] }, [], 0),
    html`<image width="${filled}" height="${CANVAS}" preserveAspectRatio="none" href="data:image/png;base64,${base64}"/>`,
  );
}
