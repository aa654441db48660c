import { type Html, lineChart, signalCharts } from '@kmpc/closed-loop/internal';
import type { Matrix } from '@kmpc/core';
import { find, update } from '../dom.js';
import { cartDrawing } from './cart.js';
import { enableDrag } from './drag.js';
import { createHistory } from './history.js';
import type { Preset } from './plants.js';
import type { Layout, Sample } from './protocol.js';

/** The least milliseconds between frames. */
const FRAME = 30;
/** Drawing takes at most this share of the time, so that the page still answers the pointer. */
const DRAWING_SHARE = 1 / 3;
/** The outputs' axis grows in steps of this, so that it seldom moves. */
const AXIS_STEP = 0.2;

/** The vehicle on the map: its rear corners' bearing in radians, and its radius as a share of the map. */
const ARROWHEAD = { bearing: 2.6, size: 1 / 15 };

export interface Plots {
  add(samples: readonly Sample[]): void;
  /** One for each of the preset's handles. */
  setLevels(levels: readonly number[]): void;
}

function profileChart(
  grid: ArrayLike<number>,
  y: Float64Array,
  level: number,
  range: readonly [number, number],
): Html {
  return lineChart({
    title: 'The profile y now',
    x: { label: 'position x' },
    y: { label: 'y', range },
    series: [
      { name: 'profile', x: grid, y },
      { name: 'reference', x: [grid[0], grid[grid.length - 1]], y: [level, level], role: 'reference' },
    ],
  });
}

/** The first two outputs against each other, with an arrowhead that the third turns. */
function mapChart(
  names: readonly string[],
  { rows, columns, data }: Matrix,
  range: readonly [number, number],
): Html {
  const [x, y] = [0, 1].map((i) => Float64Array.from({ length: rows }, (_, k) => data[k * columns + i]));
  const [east, north, heading] = data.subarray((rows - 1) * columns);
  const corners = [0, ARROWHEAD.bearing, -ARROWHEAD.bearing, 0].map((turn) => heading + turn);
  const size = (range[1] - range[0]) * ARROWHEAD.size;
  return lineChart({
    title: 'From above',
    x: { label: names[0], range },
    y: { label: names[1], range },
    series: [
      { name: 'path', x, y },
      {
        name: 'vehicle',
        x: corners.map((angle) => east + size * Math.cos(angle)),
        y: corners.map((angle) => north + size * Math.sin(angle)),
      },
    ],
  });
}

/** Draws the run as it arrives, with the figures above the plots. */
export function createPlots(
  layout: Layout,
  preset: Preset,
  onDrag: (handle: number, level: number) => void,
  signal: AbortSignal,
): Plots {
  const { grid, names } = layout;
  const root = find('#plots');
  const history = createHistory(preset.window, layout.sampleTime, names.outputs.length);
  const { handles, hasCart = false } = preset;
  // The cart's other outputs are in other units, so each keeps its own axis.
  const weighed = hasCart ? handles.map(({ output }) => output) : layout.weighed;
  const hasMap = handles.length === 2;
  // For each chart that can be dragged, the handles that go up and across. Of a field, those are the profile and the mean.
  const draggable = new Map<number, readonly number[]>(
    grid
      ? [0, 2].map((chart) => [chart, [0]])
      : handles.map(({ output }, i) => [output + Number(hasMap || hasCart), [i]]),
  );
  if (hasMap) draggable.set(0, [1, 0]);
  let levels: readonly number[] = handles.map(({ start }) => start);
  let range = preset.outputs;
  let held = false;
  let requested = false;
  let earliest = 0;

  function slotAt(index: number): HTMLElement {
    if (root.children[index]) return root.children[index] as HTMLElement;
    const slot = root.appendChild(document.createElement('div'));
    const moved = draggable.get(index);
    if (moved) {
      slot.classList.toggle('map', moved.length === 2);
      const onHold = (now: boolean): void => {
        held = now;
      };
      const onMove = (...shares: number[]): void => {
        for (const [i, handle] of moved.entries())
          onDrag(handle, range[0] + shares[i] * (range[1] - range[0]));
      };
      enableDrag(slot, onMove, onHold);
    }
    return slot;
  }

  function fitRange({ columns, data }: Matrix): readonly [number, number] {
    let [min, max] = preset.outputs;
    for (const output of weighed) {
      for (let at = output; at < data.length; at += columns) {
        const value = data[at];
        if (value < min) min = AXIS_STEP * Math.floor(value / AXIS_STEP);
        if (value > max) max = AXIS_STEP * Math.ceil(value / AXIS_STEP);
      }
    }
    return [min, max];
  }

  function draw(): void {
    const run = history.read();
    if (!run) return;
    const { outputs } = run.latest;
    // An axis that moved under the pointer would move the reference.
    if (!held) range = fitRange(run.signals.outputs);
    const charts = signalCharts({ ...layout, weighed, sampleTime: history.spacing }, run.signals, {
      time: [run.start, run.start + preset.window],
      outputs: range,
    });
    if (grid) charts.unshift(profileChart(grid, outputs, levels[0], range));
    if (hasMap) charts.unshift(mapChart(names.outputs, run.signals.outputs, range));
    if (hasCart) charts.unshift(cartDrawing(outputs[0], outputs[1], levels[0]));
    for (const [i, chart] of charts.entries()) update(slotAt(i), chart);
    const shareOf = (handle: number): number => (levels[handle] - range[0]) / (range[1] - range[0]);
    for (const [chart, [up, across]] of draggable) {
      slotAt(chart).style.setProperty('--from-top', String(1 - shareOf(up)));
      if (across !== undefined) slotAt(chart).style.setProperty('--from-left', String(shareOf(across)));
    }
    const tracked = grid
      ? [outputs.reduce((sum, y) => sum + y) / outputs.length]
      : handles.map(({ output }) => outputs[output]);
    find('#clock').textContent = `${run.now.toFixed(preset.window < 1 ? 3 : 1)} s`;
    find('#level').textContent = levels.map((level) => level.toFixed(2)).join(', ');
    // Rounded first, so that a tiny negative value does not show as −0.000.
    find('#tracked').textContent = tracked.map((y) => Number(y.toFixed(3)).toFixed(3)).join(', ');
  }

  function frame(): void {
    if (signal.aborted) return;
    const start = performance.now();
    if (start < earliest) {
      requestAnimationFrame(frame);
      return;
    }
    requested = false;
    draw();
    earliest = Infinity;
    // The browser's layout and paint come after this call, and cost more than it does.
    setTimeout(() => {
      earliest = start + Math.max(FRAME, (performance.now() - start) / DRAWING_SHARE);
    });
  }

  function request(): void {
    if (!requested) requestAnimationFrame(frame);
    requested = true;
  }

  root.replaceChildren();
  for (const id of ['#clock', '#level', '#tracked']) find(id).textContent = '…';
  find('#tracked-name').textContent = grid
    ? 'mean of y'
    : handles.map(({ output }) => names.outputs[output]).join(', ');
  return {
    add(samples) {
      for (const sample of samples) history.add(sample);
      request();
    },
    setLevels(values) {
      levels = values;
      request();
    },
  };
}
