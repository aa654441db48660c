import { html } from '@kmpc/closed-loop/internal';
import { fill, find } from '../dom.js';
import { runJob } from '../jobs/run.js';
import { createStatus } from '../status.js';
import type { Designed } from './study.js';

/** Long enough for the browser to begin the download. */
const KEEP_MILLISECONDS = 60_000;

function save(name: string, content: BlobPart): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MILLISECONDS);
}

/** @param design - Of the settings as they stand, so a click straight after an edit waits for it. */
export function showDownloads(
  root: HTMLElement,
  modelFile: string,
  design: () => Promise<Designed>,
  signal: AbortSignal,
): void {
  fill(
    root,
    html`<div class="row"><button type="button" name="model">Download model</button>
<button type="button" name="study">Download study</button>
<button type="button" name="code">Download C code</button>
<label>C precision <select><option>double</option><option>float</option></select></label></div>
<div class="saving"></div>
<p class="note">Keep the study beside the model, and go on with <code>kmpc run study.yaml</code>. The C code comes with an example, a self-test and its certificate.</p>`,
  );
  const status = createStatus(find('.saving', root));

  function offer(button: string, name: string, make: () => Promise<BlobPart>): void {
    let busy = false;
    find(`[name=${button}]`, root).addEventListener('click', async () => {
      if (busy) return;
      busy = true;
      status.working(`Writing ${name}…`);
      try {
        save(name, await make());
        status.done(`${name} is ready.`);
      } catch (error) {
        status.fail(`${name} was not written`, error);
      }
      busy = false;
    });
  }

  offer('model', 'model.json', async () => modelFile);
  offer('study', 'study.yaml', async () => (await design()).studyFile);
  offer('code', 'controller.zip', async () => {
    const precision = find<HTMLSelectElement>('select', root).value as 'double' | 'float';
    return runJob('exportCode', { studyFile: (await design()).studyFile, modelFile, precision }, { signal });
  });
}
