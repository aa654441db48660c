import { afterEach, expect, it, vi } from 'vitest';
import { wasmBase64 } from '../src/generated/wasm.js';
import { loadKernels } from '../src/kernels/workspace.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

it('does not ask again at once for a memory that was refused', () => {
  vi.useFakeTimers();
  const { borrow, own } = loadKernels(wasmBase64);
  const memory = vi.spyOn(WebAssembly, 'Memory').mockImplementation(
    class {
      constructor() {
        throw new RangeError('could not allocate memory');
      }
    },
  );
  for (let i = 0; i < 100; i++)
    expect([own(100), borrow(new Float64Array(8), 8)]).toEqual([undefined, undefined]);
  expect(memory).toHaveBeenCalledOnce();

  memory.mockRestore();
  vi.advanceTimersByTime(61_000);
  expect(borrow(new Float64Array(8), 8).heap).toHaveLength(16);
});

it('still gives a small memory after a large one was refused', () => {
  const { own } = loadKernels(wasmBase64);
  expect([own(2 ** 32), own(100).heap.length]).toEqual([undefined, 100]);
});
