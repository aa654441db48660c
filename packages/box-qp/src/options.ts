import type { Backend, OptionDeclaration, OptionDeclarations } from '@kmpc/core';

export interface SharedOptions {
  /** Stop as soon as the result is proved good enough. The certificate stays an upper bound. Default false. */
  readonly earlyStop?: boolean;
  /** `'plain'` asks for plain JavaScript. The default, `'simd'`, falls back to it when it must. */
  readonly backend?: Backend;
}

export const SHARED_OPTIONS: OptionDeclarations = {
  earlyStop: { type: 'boolean', default: false, description: 'stop once the result is proved good enough' },
  backend: {
    type: 'string',
    choices: ['simd', 'plain'],
    default: 'simd',
    description: 'WebAssembly SIMD where it is available, or plain JavaScript',
  },
};

/** The designs work with the accuracy's square, which must stay far from underflow. */
const LEAST_ACCURACY = 1e-100;

export const ACCURACY: OptionDeclaration = {
  type: 'number',
  min: LEAST_ACCURACY,
  description: "the distance to the minimiser, in the inputs' units",
};

export const FIRST_ORDER_OPTIONS: OptionDeclarations = {
  accuracy: { ...ACCURACY, default: 1e-4 },
  warmStart: { type: 'boolean', default: false, description: 'start from the last solution' },
  ...SHARED_OPTIONS,
};

/** Those options, with their defaults filled in. */
export interface FirstOrderSettings extends Required<SharedOptions> {
  readonly accuracy: number;
  readonly warmStart: boolean;
}
