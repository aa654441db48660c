import { type Html, html } from '@kmpc/closed-loop/internal';

/** In metres. The pole is as long as the plant's, and the rest is for the eye. */
const SIZES = { pole: 1, bob: 0.08, cartWidth: 0.44, cartHeight: 0.16, wheel: 0.045, flag: 0.06 };

/** Half of the track that is shown, and the room above and below the hinge. */
const VIEW = { halfTrack: 2.5, halfHeight: 1.15 };

/** The cart at `position` with its pole `angle` from upright, and a mark at the `target`. The view follows a cart that leaves it. */
export function cartDrawing(position: number, angle: number, target: number): Html {
  const { pole, bob, cartWidth, cartHeight, wheel, flag } = SIZES;
  const { halfTrack, halfHeight } = VIEW;
  const room = halfTrack - pole - bob;
  const left = position - Math.min(Math.max(position, -room), room) - halfTrack;
  const ground = cartHeight / 2 + 2 * wheel;
  const [tipX, tipY] = [pole * Math.sin(angle), -pole * Math.cos(angle)];
  const metres = Array.from({ length: 2 * halfTrack + 1 }, (_, i) => Math.ceil(left) + i);
  return html`<figure><figcaption>From the side</figcaption>
<div class="legend">The triangle is the reference. The marks are a metre apart.</div>
<svg class="cart" role="img" aria-label="The cart and its pole" width="100%" viewBox="${left} ${-halfHeight} ${2 * halfTrack} ${2 * halfHeight}">
<path d="M${left} ${ground}h${2 * halfTrack}${metres.map((x) => `M${x} ${ground}v${flag}`).join('')}" stroke="var(--soft)" stroke-width="0.012"/>
<path d="M${target} ${ground}l${flag} ${2 * flag}h${-2 * flag}z" fill="var(--good)"/>
<g transform="translate(${position})" fill="var(--soft)">
<rect x="${-cartWidth / 2}" y="${-cartHeight / 2}" width="${cartWidth}" height="${cartHeight}" rx="0.02"/>
${[-1, 1].map((side) => html`<circle cx="${(side * cartWidth) / 3}" cy="${ground - wheel}" r="${wheel}" fill="var(--ink)"/>`)}
<path d="M0 0L${tipX} ${tipY}" stroke="var(--ink)" stroke-width="0.025" stroke-linecap="round"/>
<circle cx="${tipX}" cy="${tipY}" r="${bob}" fill="var(--bad)"/></g></svg></figure>`;
}
