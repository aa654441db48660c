import { factList, formatCount, html } from '@kmpc/closed-loop/internal';
import { showControllerPanel } from '../controller/panel.js';
import type { Designed } from '../controller/study.js';
import { fill, find, update } from '../dom.js';
import { createStatus } from '../status.js';
import { workerFailure } from '../worker-failure.js';
import { PRESETS } from './plants.js';
import { createPlots, type Plots } from './plots.js';
import type { Command, LiveEvent, Trained } from './protocol.js';
import { showSliders } from './sliders.js';
import { timingSection } from './timing.js';

export interface Experiment {
  /** Tells the plant of the reference, and whether to run. */
  steer(): void;
  kick(): void;
  stop(): void;
}

/** Trains on one plant and runs it, in a worker that can be ended at any moment. */
export function startExperiment(name: string, full: boolean, isRunning: () => boolean): Experiment {
  const preset = PRESETS[name];
  const status = createStatus(find('#training'));
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  const life = new AbortController();
  const designs: { resolve(designed: Designed): void; reject(error: Error): void }[] = [];
  const send = (command: Command): void => worker.postMessage(command);
  let plots: Plots | undefined;
  let sliders: HTMLInputElement[] = [];
  let data = '';

  function steer(): void {
    if (!plots) return;
    const levels = sliders.map((slider) => slider.valueAsNumber);
    plots.setLevels(levels);
    send({ type: 'steer', levels, running: isRunning() });
  }

  function drag(handle: number, level: number): void {
    // The slider rounds and clamps it.
    sliders[handle].valueAsNumber = level;
    steer();
  }

  function begin({ study, layout, facts, warnings, modelFile }: Trained): void {
    sliders = showSliders(preset.handles, layout.names.outputs);
    plots = createPlots(layout, preset, drag, life.signal);
    showControllerPanel(find('#live-controller'), {
      study,
      modelFile,
      longestHorizon: preset.longestHorizon,
      signal: life.signal,
      aside: html`<h3>Measured in this browser</h3><div id="timing"></div>`,
      design: (settings) =>
        new Promise((resolve, reject) => {
          designs.push({ resolve, reject });
          send({ type: 'design', settings });
        }),
    });
    fill(
      find('#live-model'),
      html`${factList(facts)}${warnings.map((text) => html`<p class="note">Note: ${text}</p>`)}`,
    );
    status.done(`Trained on ${data}.`);
    find('#running').hidden = false;
    steer();
  }

  function fail(error: unknown): void {
    status.fail(plots ? 'The run stopped; reload the page to start again' : 'Training stopped', error);
  }

  worker.onerror = (event) => fail(workerFailure(event));
  worker.onmessage = ({ data: event }: MessageEvent<LiveEvent>) => {
    switch (event.type) {
      case 'training': {
        const [used, all] = [event.trajectories, event.ofStudy].map(formatCount);
        data =
          used === all
            ? `${all} simulated trajectories`
            : `${used} of the study's ${all} simulated trajectories, to start sooner`;
        return status.working(`Training on ${data}…`, event.share);
      }
      case 'searching':
        data = 'runs of its own closed loop';
        return status.working(`Searching for a model: ${event.report}…`);
      case 'trained':
        return begin(event.trained);
      case 'designed':
        update(find('#timing'), timingSection(undefined));
        return designs.shift()?.resolve(event.designed);
      case 'refused':
        return designs.shift()?.reject(new Error(event.message));
      case 'samples':
        return plots?.add(event.samples);
      case 'timing':
        return update(find('#timing'), timingSection(event.timing, preset.slowdown));
      case 'failed':
        return fail(event.message);
    }
  };

  find('#running').hidden = true;
  find('#about').textContent = preset.about;
  find('#full-choice').hidden = preset.trajectories === undefined;
  status.working('Starting…');
  send({ type: 'train', name, trajectories: full ? undefined : preset.trajectories });
  return {
    steer,
    kick: () => send({ type: 'kick' }),
    stop() {
      worker.terminate();
      life.abort();
    },
  };
}
