/** How the page presents a built-in study. */
export interface Preset {
  readonly title: string;
  readonly about: string;
  /** Fewer than the study's, for a quick start. */
  readonly trajectories?: number;
  readonly reference: { readonly start: number; readonly min: number; readonly max: number };
  /** The least that the plots of the outputs span. */
  readonly outputs: readonly [number, number];
  /** Seconds on show. */
  readonly window: number;
  /** Beyond this, a step takes so long that the loop seems to hang. */
  readonly longestHorizon: number;
}

export const PRESETS: Readonly<Record<string, Preset>> = {
  kdv: {
    title: 'Korteweg–de Vries waves',
    about:
      'A nonlinear wave equation on a ring. Four inputs each push on one place, to hold the whole profile level at the reference.',
    trajectories: 160,
    reference: { start: 0.5, min: -0.25, max: 0.75 },
    outputs: [-0.4, 1],
    window: 10,
    longestHorizon: 40,
  },
  'van-der-pol': {
    title: 'Van der Pol oscillator',
    about:
      'Left alone, it oscillates. One input holds its position y1 at the reference, and its speed y2 at zero.',
    reference: { start: 0.4, min: -0.6, max: 0.6 },
    outputs: [-0.8, 0.8],
    window: 10,
    longestHorizon: 200,
  },
  'dc-motor': {
    title: 'DC motor',
    about:
      'A bilinear motor of which only the speed y1 is measured. Set the reference beyond a soft limit, and the speed stops at the limit.',
    reference: { start: 0.3, min: -0.6, max: 0.6 },
    outputs: [-0.8, 0.8],
    window: 5,
    longestHorizon: 60,
  },
};
