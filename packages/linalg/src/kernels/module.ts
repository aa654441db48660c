import { wasmBase64 } from '../generated/wasm.js';
import { type KernelModule, loadKernels } from './workspace.js';

/** Byte addresses and counts; `assembly/` documents them. */
export type Kernel = (...addressesAndCounts: number[]) => number;

export type Kernels = Record<
  'affine' | 'factorInBands' | 'subtractProducts' | 'rowsForward' | 'rowsBackward',
  Kernel
>;

export const linalgKernels: KernelModule<Kernels> = loadKernels(wasmBase64);
