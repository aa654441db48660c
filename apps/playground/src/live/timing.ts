import {
  factList,
  formatCount,
  formatNumber,
  formatSeconds,
  type Html,
  html,
  inputErrorFact,
} from '@kmpc/closed-loop/internal';
import type { Timing } from './protocol.js';

/** Below this pace, the shortfall is more than the jitter of the timers. */
const REAL_TIME = 0.9;

/** The measured times, with what the clock can and cannot see. */
export function timingSection(timing: Timing | undefined, slowdown = 1): Html {
  if (!timing) return html`<p class="note">Times appear once this controller has run for a second.</p>`;
  const { tick, batch, steps, slowest, deadlineMisses, faults, iterations, errorBound, pace } = timing;
  const wanted = slowdown === 1 ? 'real time' : `slowed ${slowdown} times, to be seen`;
  const facts = factList([
    ['Mean step', `${formatSeconds(batch.seconds / batch.steps)}, in a batch of ${formatCount(batch.steps)}`],
    [
      'Slowest step',
      slowest > 0 ? `${formatSeconds(slowest)} ± ${formatSeconds(tick)}` : `under ${formatSeconds(tick)}`,
    ],
    ['Missed deadlines', `${formatCount(deadlineMisses)} of ${formatCount(steps)}`],
    ['Most iterations', formatCount(iterations)],
    inputErrorFact(errorBound),
    ['Unsolved steps', formatCount(faults)],
    ['Pace', pace >= REAL_TIME ? wanted : `${formatNumber(pace / slowdown, 2)} × real time`],
  ]);
  return html`${facts}<p class="note">This browser's clock ticks every ${formatSeconds(tick)}, and cannot time a shorter step. So the mean comes from replaying the latest samples back to back, with warm caches, which hides single slow steps. The slowest step is read in the loop, and includes compilation, garbage collection and other programs: the certificate covers none of these. The simulated plant waits for a late step.</p>`;
}
