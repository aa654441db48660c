import type { Design } from '../design.js';
import { certificateClaims, certificateFacts, verdict } from './facts.js';
import { factList, type Html, html } from './html.js';

export function verdictLine(certificate: Design['certificate']): Html {
  return html`<p class="${certificate.certified ? 'good' : 'bad'}">${verdict(certificate)}</p>`;
}

export function claimLists(certificate: Design['certificate']): Html {
  return html`${certificateClaims(certificate).map(
    ([heading, items]) => html`<h3>${heading}</h3><ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`,
  )}`;
}

export function certificateSection(certificate: Design['certificate']): Html {
  return html`<div class="grid">${factList(certificateFacts(certificate))}<div>${claimLists(certificate)}</div></div>`;
}
