import { html } from '@kmpc/closed-loop/internal';
import { messageOf } from '@kmpc/core';
import { fill, find, update } from './dom.js';

/** The progress, warnings and error of one task. Screen readers announce its text. */
export interface Status {
  /** Without `share`, the bar only shows that work goes on. */
  working(text: string, share?: number): void;
  warn(message: string): void;
  /** Ends the work, and keeps its warnings. */
  done(text?: string): void;
  fail(lead: string, error: unknown): void;
  clear(): void;
}

export function createStatus(root: HTMLElement): Status {
  fill(
    root,
    html`<div role="status"></div><progress hidden></progress><div role="alert"></div><div class="warnings" aria-live="polite"></div>`,
  );
  const bar = find<HTMLProgressElement>('progress', root);
  const warnings = new Set<string>();
  const showWarnings = (): void =>
    update(
      find('.warnings', root),
      html`${[...warnings].map((text) => html`<p class="warning">Warning: ${text}</p>`)}`,
    );
  function show(text?: string, error?: string): void {
    update(find('[role=status]', root), html`${text && html`<p>${text}</p>`}`);
    update(find('[role=alert]', root), html`${error && html`<p class="bad">${error}</p>`}`);
    bar.hidden = true;
  }
  return {
    working(text, share) {
      show(text);
      bar.hidden = false;
      bar.setAttribute('aria-label', text);
      if (share === undefined) bar.removeAttribute('value');
      else bar.value = share;
    },
    warn(message) {
      warnings.add(message);
      showWarnings();
    },
    done: (text) => show(text),
    fail: (lead, error) => show(undefined, `${lead}: ${messageOf(error)}`),
    clear() {
      show();
      warnings.clear();
      showWarnings();
    },
  };
}
