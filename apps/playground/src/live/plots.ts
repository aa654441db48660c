import { type Html, lineChart, signalCharts } from '@kmpc/closed-loop/internal';
import { find, update } from '../dom.js';
import { enableDrag } from './drag.js';
import { createHistory } from './history.js';
import type { Preset } from './plants.js';
import type { Layout, Sample } from './protocol.js';

/** Milliseconds between frames: at least this, and at least three times what the last one took. */
const FRAME = 30;
/** The outputs' axis grows in steps of this, so that it seldom moves. */
const AXIS_STEP = 0.2;

export interface Plots {
  add(samples: readonly Sample[]): void;
  setLevel(level: number): void;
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

/** Draws the run as it arrives, with the figures above the plots. */
export function createPlots(
  layout: Layout,
  preset: Preset,
  onDrag: (level: number) => void,
  signal: AbortSignal,
): Plots {
  const { grid, names } = layout;
  const root = find('#plots');
  const history = createHistory(preset.window, layout.sampleTime, names.outputs.length);
  // Of a field, the profile and the mean; otherwise the first output.
  const draggable = grid ? [0, 2] : [0];
  let level = preset.reference.start;
  let range = preset.outputs;
  let held = false;
  let requested = false;
  let earliest = 0;

  function slotAt(index: number): Element {
    if (root.children[index]) return root.children[index];
    const slot = root.appendChild(document.createElement('div'));
    if (draggable.includes(index)) {
      const onHold = (now: boolean): void => {
        held = now;
      };
      enableDrag(slot, (share) => onDrag(range[0] + share * (range[1] - range[0])), onHold);
    }
    return slot;
  }

  function fitRange(values: Float64Array): readonly [number, number] {
    let [min, max] = preset.outputs;
    for (const value of values) {
      if (value < min) min = AXIS_STEP * Math.floor(value / AXIS_STEP);
      if (value > max) max = AXIS_STEP * Math.ceil(value / AXIS_STEP);
    }
    return [min, max];
  }

  function draw(): void {
    const run = history.read();
    if (!run) return;
    const { outputs } = run.latest;
    // An axis that moved under the pointer would move the reference.
    if (!held) range = fitRange(run.signals.outputs.data);
    const charts = signalCharts({ ...layout, sampleTime: history.spacing }, run.signals, {
      time: [run.start, run.start + preset.window],
      outputs: range,
    });
    if (grid) charts.unshift(profileChart(grid, outputs, level, range));
    for (const [i, chart] of charts.entries()) update(slotAt(i), chart);
    root.style.setProperty('--from-top', String((range[1] - level) / (range[1] - range[0])));
    const tracked = grid ? outputs.reduce((sum, y) => sum + y) / outputs.length : outputs[0];
    find('#clock').textContent = `${run.now.toFixed(1)} s`;
    find('#level').textContent = level.toFixed(2);
    // Rounded first, so that a tiny negative value does not show as −0.000.
    find('#tracked').textContent = Number(tracked.toFixed(3)).toFixed(3);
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
    earliest = start + Math.max(FRAME, 3 * (performance.now() - start));
  }

  function request(): void {
    if (!requested) requestAnimationFrame(frame);
    requested = true;
  }

  root.replaceChildren();
  for (const id of ['#clock', '#level', '#tracked']) find(id).textContent = '…';
  find('#tracked-name').textContent = grid ? 'mean of y' : names.outputs[0];
  return {
    add(samples) {
      for (const sample of samples) history.add(sample);
      request();
    },
    setLevel(value) {
      level = value;
      request();
    },
  };
}
