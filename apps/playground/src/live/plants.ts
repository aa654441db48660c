/** A reference that the user moves. */
export interface Handle {
  readonly output: number;
  readonly start: number;
  readonly min: number;
  readonly max: number;
}

/** How the page presents a built-in study. */
export interface Preset {
  readonly title: string;
  readonly about: string;
  /** Fewer than the study's, for a quick start. */
  readonly trajectories?: number;
  /** One moves the whole of a field. Two are a place, and get a map. Other references are zero. */
  readonly handles: readonly Handle[];
  /** The least that the plots of the outputs with a handle span. */
  readonly outputs: readonly [number, number];
  /** The first two outputs are a cart's position and its pole's angle, and get a drawing. */
  readonly hasCart?: boolean;
  /** Seconds on show. */
  readonly window: number;
  /** Real seconds for each simulated one, where the plant is too quick to watch. */
  readonly slowdown?: number;
  /** Beyond this, a step takes so long that the loop seems to hang. */
  readonly longestHorizon: number;
}

const kdv: Preset = {
  title: 'Korteweg–de Vries waves',
  about:
    'A nonlinear wave equation on a ring. Four inputs each push on one place, to hold the whole profile level at the reference.',
  trajectories: 160,
  handles: [{ output: 0, start: 0.5, min: -0.25, max: 0.75 }],
  outputs: [-0.4, 1],
  window: 10,
  longestHorizon: 40,
};

export const PRESETS: Readonly<Record<string, Preset>> = {
  kdv,
  'kdv-limits': {
    ...kdv,
    title: 'The waves, with limits',
    about:
      'The same waves, with all 128 nodes to be kept between −0.1 and 0.6: 1,280 soft limits over the horizon. Raise the reference past 0.6, and the profile stops there.',
    longestHorizon: 20,
  },
  'van-der-pol': {
    title: 'Van der Pol oscillator',
    about:
      'Left alone, it oscillates. One input holds its position y1 at the reference, and its speed y2 at zero.',
    handles: [{ output: 0, start: 0.4, min: -0.6, max: 0.6 }],
    outputs: [-0.8, 0.8],
    window: 10,
    longestHorizon: 200,
  },
  'dc-motor': {
    title: 'DC motor',
    about:
      'A bilinear motor of which only the speed y1 is measured. Set the reference beyond a soft limit, and the speed stops at the limit.',
    handles: [{ output: 0, start: 0.3, min: -0.6, max: 0.6 }],
    outputs: [-0.8, 0.8],
    window: 5,
    longestHorizon: 60,
  },
  unicycle: {
    title: 'Unicycle',
    about:
      'It drives and turns, but cannot slide sideways, so no linear predictor can steer it. A nonlinear one is linearised afresh each sample. Click on the map to move the target.',
    handles: [
      { output: 0, start: 1.5, min: -2, max: 2 },
      { output: 1, start: 1, min: -2, max: 2 },
    ],
    outputs: [-3, 3],
    window: 15,
    longestHorizon: 30,
  },
  reactor: {
    title: 'Van de Vusse reactor',
    about:
      'More dilution first raises the product b and then lowers it, so the gain changes sign, and b cannot be held above about 1.27. It is shown 25 times slower than it runs.',
    handles: [{ output: 1, start: 1.2, min: 0.6, max: 1.35 }],
    outputs: [0.4, 1.4],
    window: 0.4,
    slowdown: 25,
    longestHorizon: 60,
  },
  'swing-up': {
    title: 'Pole on a cart',
    about:
      'A force on the cart swings the pole up and balances it, while the cart goes to the reference. The study names no data and no lift: they are chosen by trying the closed loop, which takes some seconds.',
    handles: [{ output: 0, start: 0, min: -1.2, max: 1.2 }],
    outputs: [-2, 2],
    hasCart: true,
    window: 8,
    longestHorizon: 30,
  },
};
