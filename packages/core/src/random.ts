/** Uniform in [0, 1). */
export type Random = () => number;

/** Outputs that are dropped at the start, by which the seed has reached every word of the state. */
const DISCARDED = 16;

/** A bijective 32-bit mix (MurmurHash3's finaliser), so that neighbouring seeds give unrelated states. */
function scramble(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/**
 * A seeded generator (sfc32). Each `stream` of a seed is independent, so parallel work can draw by
 * task and not by worker.
 */
export function createRandom(seed: number, stream = 0): Random {
  let a = scramble(seed | 0);
  let b = scramble(Math.floor(seed / 2 ** 32) ^ 0x9e3779b9);
  let c = scramble(stream ^ 0x7f4a7c15);
  let counter = 1;
  const word = (): number => {
    const result = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return result >>> 0;
  };
  for (let i = 0; i < DISCARDED; i++) word();
  return () => ((word() >>> 5) * 2 ** 26 + (word() >>> 6)) / 2 ** 53;
}

/** One draw from the standard normal distribution (Box–Muller). */
export function standardNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}
