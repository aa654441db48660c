import { type Axis, type AxisSpec, CANVAS, createAxis, frame } from './frame.js';
import { type Html, html } from './html.js';

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
const ROLES = { reference: ['#1c2430', '6 4'], limit: ['#b3261e', '2 3'] } as const;
const SHADE = 'rgb(0 158 115 / 0.12)';

/** The share of the data's range that is left free above and below it. */
const Y_MARGIN = 0.05;

export interface Series {
  /** Series that share a name share an entry of the legend. */
  readonly name: string;
  readonly x: ArrayLike<number>;
  /** A value that is not finite leaves a gap. */
  readonly y: ArrayLike<number>;
  /** Drawn dashed, in a colour of its own. */
  readonly role?: keyof typeof ROLES;
}

/** A shaded range of y. A side may be infinite. */
export interface Band {
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

export interface LineChart {
  readonly title: string;
  readonly x: AxisSpec;
  readonly y: AxisSpec;
  readonly series: readonly Series[];
  /** It does not widen the axis. */
  readonly band?: Band;
}

/** Keeps the first, least, greatest and last point of each column of the canvas, so no spike is lost. */
function pathOf({ x, y }: Series, xAxis: Axis, yAxis: Axis): string {
  let path = '';
  let pen = 'M';
  let column = Number.NaN;
  let heights: number[] = [];
  const flush = (): void => {
    const kept =
      heights.length > 4
        ? [
            heights[0],
            heights.reduce((a, b) => Math.min(a, b)),
            heights.reduce((a, b) => Math.max(a, b)),
            heights[heights.length - 1],
          ]
        : heights;
    for (const [i, height] of kept.entries()) {
      if (i === 0 || height !== kept[i - 1]) path += `${pen}${column} ${height}`;
      pen = 'L';
    }
    heights = [];
  };
  for (let i = 0; i < x.length; i++) {
    const left = Math.round(CANVAS * xAxis.share(x[i]));
    const top = CANVAS * (1 - yAxis.share(y[i]));
    if (left !== column) flush();
    column = left;
    if (Number.isFinite(left + top)) heights.push(Math.round(Math.min(Math.max(top, -CANVAS), 2 * CANVAS)));
    else {
      flush();
      pen = 'M';
    }
  }
  flush();
  return path;
}

function* valuesOf(series: readonly Series[], axis: 'x' | 'y'): Generator<number> {
  for (const { [axis]: values } of series) for (let i = 0; i < values.length; i++) yield values[i];
}

function shade({ min, max }: Band, { share }: Axis): Html {
  const [top, bottom] = [max, min].map((level) => {
    const height = Number.isFinite(level) ? Math.min(Math.max(share(level), 0), 1) : +(level > 0);
    return Math.round(CANVAS * (1 - height));
  });
  return html`<rect y="${top}" width="${CANVAS}" height="${bottom - top}" fill="${SHADE}"/>`;
}

export function lineChart({ title, x, y, series, band }: LineChart): Html {
  const xAxis = createAxis(x, valuesOf(series, 'x'), 0);
  const yAxis = createAxis(y, valuesOf(series, 'y'), Y_MARGIN);
  const plain = series.filter(({ role }) => !role);
  const stroke = (one: Series): Html => {
    const [colour, dashes] = one.role
      ? ROLES[one.role]
      : [COLOURS[plain.indexOf(one) % COLOURS.length], 'none'];
    return html`stroke="${colour}" stroke-dasharray="${dashes}"`;
  };
  const legend = series
    .filter((one) => one === series.find(({ name }) => name === one.name))
    .map(
      (one) =>
        html`<span><svg width="18" height="4" aria-hidden="true"><path d="M0 2h18" stroke-width="2" ${stroke(one)}/></svg>${one.name}</span>`,
    );
  return frame(
    title,
    html`${legend}${band && html`<span><svg width="18" height="10" aria-hidden="true"><rect width="18" height="10" fill="${SHADE}"/></svg>${band.name}</span>`}`,
    xAxis,
    yAxis,
    html`${band && shade(band, yAxis)}${series.map((one) => html`<path d="${pathOf(one, xAxis, yAxis)}" ${stroke(one)}/>`)}`,
  );
}
