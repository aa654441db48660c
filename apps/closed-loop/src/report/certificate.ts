import type { Design } from '../design.js';
import { certificateClaims, certificateFacts, verdict } from './certificate-facts.js';
import { factList, type Html, html } from './html.js';

/** With the warnings under it, so that it is never read alone. */
export function verdictLine(certificate: Design['certificate'], warnings = certificate.warnings ?? []): Html {
  const lines = warnings.map((warning) => html`<p class="warning">Warning: ${warning}</p>`);
  return html`<p class="${certificate.certified ? 'good' : 'bad'}">${verdict(certificate)}</p>${lines}`;
}

export function claimLists(certificate: Design['certificate']): Html {
  return html`${certificateClaims(certificate).map(
    ([heading, items]) => html`<h3>${heading}</h3><ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`,
  )}`;
}

export function certificateSection(certificate: Design['certificate']): Html {
  return html`<div class="grid">${factList(certificateFacts(certificate))}<div>${claimLists(certificate)}</div></div>`;
}
