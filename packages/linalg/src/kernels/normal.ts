import { normalWasmBase64 } from '../generated/wasm.js';
import type { Kernel } from './module.js';
import { type KernelModule, loadKernels } from './workspace.js';

export type NormalKernels = Record<'subtractGram' | 'addRows', Kernel>;

let loaded: KernelModule<NormalKernels> | undefined;

/** Those of `assembly/normal/`. They are loaded on first use, so that a bundle without them can drop them. */
export function normalKernels(): KernelModule<NormalKernels> {
  loaded ??= loadKernels(normalWasmBase64);
  return loaded;
}
