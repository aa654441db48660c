// Zeroed arrays for set-up. An engine takes about a microsecond to allocate and free a buffer, and a solver has some
// sixty arrays, which would be most of the time of a small problem. So small ones are cut from a shared buffer. No
// part of it is used twice, and it is freed with its last array.

const BUFFER_BYTES = 65_536;
const LARGEST_SHARED_BYTES = 8192;

let buffer: ArrayBuffer | undefined;
let used = 0;

/** Takes so many bytes of the buffer, and says where they begin. */
function take(bytes: number): number {
  if (!buffer || used + bytes > BUFFER_BYTES) {
    buffer = new ArrayBuffer(BUFFER_BYTES);
    used = 0;
  }
  const at = used;
  used += bytes;
  return at;
}

export function doubles(length: number): Float64Array {
  if (8 * length > LARGEST_SHARED_BYTES) return new Float64Array(length);
  const at = take(8 * length);
  return new Float64Array(buffer as ArrayBuffer, at, length);
}

export function integers(length: number): Int32Array {
  if (4 * length > LARGEST_SHARED_BYTES) return new Int32Array(length);
  // An even count keeps the doubles aligned.
  const at = take(4 * (length + (length % 2)));
  return new Int32Array(buffer as ArrayBuffer, at, length);
}
