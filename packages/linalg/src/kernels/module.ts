import { wasmBase64 } from '../generated/wasm.js';
import { type KernelModule, loadKernels } from './workspace.js';

/** Byte addresses and counts; `assembly/` documents them. */
type Kernel = (...addressesAndCounts: number[]) => number;

export type Kernels = Record<
  'affine' | 'factorInBands' | 'subtractProducts' | 'absorbRows' | 'rowsForward' | 'rowsBackward',
  Kernel
>;

export const linalgKernels: KernelModule<Kernels> = loadKernels(wasmBase64);
