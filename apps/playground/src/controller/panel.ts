import {
  certificateFacts,
  claimLists,
  factList,
  type Html,
  html,
  verdictLine,
} from '@kmpc/closed-loop/internal';
import { fill, find, update } from '../dom.js';
import { createStatus } from '../status.js';
import { showDownloads } from './downloads.js';
import { readSettings, type Settings, type SettingsForm, settingsFields } from './settings.js';
import type { Designed } from './study.js';

interface Panel extends SettingsForm {
  readonly modelFile: string;
  /** Stands beside the certificate. */
  readonly aside: Html;
  /** Ends the panel's work when its model is replaced. */
  readonly signal: AbortSignal;
  design(settings: Settings): Promise<Designed>;
}

/** A model's controller: its settings, its certificate and its downloads. */
export function showControllerPanel(root: HTMLElement, panel: Panel): void {
  fill(
    root,
    html`<h2>Controller</h2><form novalidate>${settingsFields(panel)}</form>
<div class="designing"></div><div class="verdict" role="status"></div>
<div class="grid"><div><h3>Certificate</h3><div class="certificate"></div>
<details><summary>What it proves, assumes and leaves out</summary><div class="claims"></div></details></div>
<div>${panel.aside}</div></div>
<h2>Downloads</h2><div class="downloads"></div>`,
  );
  const form = find<HTMLFormElement>('form', root);
  const status = createStatus(find('.designing', root));
  let latest: Promise<Designed>;

  function showCertificate({ certificate }: Designed): void {
    update(find('.verdict', root), verdictLine(certificate));
    update(find('.certificate', root), factList(certificateFacts(certificate)));
    update(find('.claims', root), claimLists(certificate));
  }

  async function redesign(): Promise<void> {
    const attempt = Promise.resolve().then(() => panel.design(readSettings(form, panel)));
    const isCurrent = (): boolean => latest === attempt && !panel.signal.aborted;
    latest = attempt;
    try {
      const designed = await attempt;
      if (!isCurrent()) return;
      status.clear();
      showCertificate(designed);
    } catch (error) {
      if (isCurrent()) status.fail('These settings were not applied', error);
    }
  }

  form.addEventListener('change', redesign);
  form.addEventListener('submit', (event) => event.preventDefault());
  showDownloads(find('.downloads', root), panel.modelFile, () => latest, panel.signal);
  redesign();
}
