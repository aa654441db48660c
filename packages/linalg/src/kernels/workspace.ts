// Memory for WebAssembly kernels.
//
// An engine reserves gigabytes of addresses for each WebAssembly memory, so only some hundreds can
// be live. Small clients therefore take turns in the slots of one shared memory and keep their
// constants in an ordinary array, which the garbage collector frees with them. A client that finds
// its slot taken copies them back in. Large clients get a memory of their own.

/** In doubles, from 4 kB to 1 MB. The slots of each size are enough for the parts of several controllers. */
const SMALLEST_SLOT = 2 ** 9;
const LARGEST_SLOT = 2 ** 17;
const SLOTS_OF_A_SIZE = 32;
const DOUBLES_IN_A_PAGE = 8192;
/** An engine collects all its garbage before it refuses a memory, so asking again at once is very slow. */
const RETRY_MILLISECONDS = 60_000;

export interface Workspace<Kernels> {
  readonly kernels: Kernels;
  /** The constants, followed by the scratch area. */
  readonly heap: Float64Array;
  /** The byte address of `heap[0]`, as the kernels see it. */
  readonly base: number;
  /** Call before each use. The scratch area is then zero, or as this client left it. */
  claim(): void;
}

export interface KernelModule<Kernels> {
  /** A workspace whose scratch area may be lost between uses. Undefined without WebAssembly SIMD or memory. */
  borrow(constants: Float64Array, scratchLength: number): Workspace<Kernels> | undefined;
  /** A zeroed workspace that keeps its contents. Undefined without WebAssembly SIMD or memory. */
  own(length: number): Workspace<Kernels> | undefined;
}

interface Slot {
  readonly start: number;
  owner: number;
}

/** Wraps an inlined module. It is compiled on first use, synchronously. */
export function loadKernels<Kernels>(base64: string): KernelModule<Kernels> {
  let compiled: WebAssembly.Module | null | undefined;
  let shared: Workspace<Kernels> | undefined;
  const queues = new Map<number, Slot[]>();
  let clients = 0;
  let refused = { pages: Infinity, until: 0 };

  function own(length: number): Workspace<Kernels> | undefined {
    const pages = Math.ceil(length / DOUBLES_IN_A_PAGE);
    if (pages >= refused.pages && Date.now() < refused.until) return undefined;
    try {
      if (compiled === undefined) {
        // Stays null if compiling throws, so that a content security policy is tried only once.
        compiled = null;
        compiled = new WebAssembly.Module(Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)));
      }
      if (compiled === null) return undefined;
      const memory = new WebAssembly.Memory({ initial: pages });
      const kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports as Kernels;
      return { kernels, heap: new Float64Array(memory.buffer, 0, length), base: 0, claim() {} };
    } catch {
      refused = { pages, until: Date.now() + RETRY_MILLISECONDS };
      return undefined;
    }
  }

  /** Slots go round in turn, so the parts of one controller never evict each other. A passing use takes no turn. */
  function nextSlot(length: number, isPassing: boolean): Slot {
    let size = SMALLEST_SLOT;
    while (size < length) size *= 2;
    const queue =
      queues.get(size) ??
      Array.from({ length: SLOTS_OF_A_SIZE }, (_, i) => ({ start: (SLOTS_OF_A_SIZE + i) * size, owner: 0 }));
    queues.set(size, queue);
    if (isPassing) return queue[0];
    const slot = queue.shift() as Slot;
    queue.push(slot);
    return slot;
  }

  function borrow(constants: Float64Array, scratchLength: number): Workspace<Kernels> | undefined {
    const length = constants.length + scratchLength;
    if (length > LARGEST_SLOT) {
      const workspace = own(length);
      workspace?.heap.set(constants);
      return workspace;
    }
    shared ??= own(2 * SLOTS_OF_A_SIZE * LARGEST_SLOT);
    if (!shared) return undefined;
    const slot = nextSlot(length, constants.length === 0);
    const heap = shared.heap.subarray(slot.start, slot.start + length);
    const client = ++clients;
    const claim = (): void => {
      if (slot.owner === client) return;
      slot.owner = client;
      heap.set(constants);
      heap.fill(0, constants.length);
    };
    return { kernels: shared.kernels, heap, base: 8 * slot.start, claim };
  }

  return { borrow, own };
}

/** The least multiple of `step` that is at least `count`. */
export function roundUp(count: number, step: number): number {
  return Math.ceil(count / step) * step;
}
