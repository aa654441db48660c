import { factList, html, validationSection } from '@kmpc/closed-loop/internal';
import type { Inspection } from '@kmpc/logs';
import { showControllerPanel } from '../controller/panel.js';
import { fill, find } from '../dom.js';
import type { FittedLog } from '../jobs/fit.js';
import { runJob } from '../jobs/run.js';
import { createStatus } from '../status.js';
import { readForm, showColumns } from './form.js';
import { summarySection } from './reading.js';

/** The end of the horizon's slider: a longer design would keep the page waiting. */
const LONGEST_HORIZON = 200;

function showFit(
  { names, summary, facts, validation, modelFile, study }: FittedLog,
  signal: AbortSignal,
): void {
  fill(
    find('#fit-result'),
    html`${summary && summarySection(summary)}${factList(facts)}<h2>Errors</h2>
<p class="note">These errors and plots are on the log that was fitted, so they flatter the model. To score it on another log, use <code>kmpc validate</code>.</p>
${validationSection(names.outputs, validation)}`,
  );
  showControllerPanel(find('#log-controller'), {
    study,
    modelFile,
    signal,
    longestHorizon: LONGEST_HORIZON,
    boundedInputs: names.inputs,
    aside: html`<h3>Where these settings come from</h3>
<p class="note">The bounds begin as each input's range in the log: set them to what your actuators allow. The weights begin scaled to the ranges of the signals. Each takes one number, or a list with one for each signal.</p>`,
    design: (settings) => runJob('designForModel', { study, modelFile, settings }, { signal }),
  });
  find('#fitted').hidden = false;
}

/** From a user's log to a model and its controller. */
export function createLogView(): { open(file: File): void } {
  const form = find<HTMLFormElement>('#fit-form');
  const picker = find<HTMLInputElement>('#file');
  const opening = createStatus(find('#opening'));
  const fitting = createStatus(find('#fitting'));
  let work = new AbortController();

  /** Drops the last result, and any work still under way for it. */
  function restart(): AbortSignal {
    work.abort();
    work = new AbortController();
    fitting.clear();
    find('#fitted').hidden = true;
    return work.signal;
  }

  async function fit(file: File, inspection: Inspection): Promise<void> {
    const signal = restart();
    fitting.working('Reading the log…');
    try {
      const listener = { signal, onProgress: fitting.working, onWarning: fitting.warn };
      showFit(await runJob('fitLog', { file, ...readForm(form, inspection) }, listener), signal);
      fitting.done('The model is fitted.');
    } catch (error) {
      if (!signal.aborted) fitting.fail('No model was fitted', error);
    }
  }

  /** Without a file, it opens the example. */
  async function open(given?: File, separator?: string): Promise<void> {
    const signal = restart();
    // A wrong separator must leave the form in place, to choose another.
    form.hidden = separator === undefined;
    opening.working('Opening the log…');
    try {
      const file = given ?? (await runJob('exampleLog', undefined, { signal }));
      const inspection = await runJob('readColumns', { file, separator }, { signal });
      find('#file-name').textContent = file.name;
      showColumns(form, inspection, separator);
      const separators = find<HTMLSelectElement>('[name=separator]', form);
      separators.onchange = () => open(file, separators.value || undefined);
      form.onsubmit = (event) => {
        event.preventDefault();
        fit(file, inspection);
      };
      form.hidden = false;
      opening.done();
    } catch (error) {
      if (!signal.aborted) opening.fail('The log was not opened', error);
    }
  }

  find('#choose').addEventListener('click', () => picker.click());
  find('#example').addEventListener('click', () => open());
  picker.addEventListener('change', () => {
    const file = picker.files?.[0];
    if (file) open(file);
    // So that the same file can be chosen again after an edit.
    picker.value = '';
  });
  return { open };
}
