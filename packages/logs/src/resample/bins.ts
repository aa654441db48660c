/** Each bin holds f at its start, then the integrals of f, f·s and f·s² as s runs from 0 to 1 across it. */
const FIELDS = 4;
/** Room for this many bins makes copying them rare. */
const MIN_BINS = 256;

/**
 * One signal, drawn as straight lines over a grid whose points are 0, 1, 2 and so on, and kept as the sums that
 * its filters need. Only the bins that are still needed are stored.
 */
export class Bins {
  /** How far the signal is drawn. */
  position = 0;
  private value: number;
  private sums = new Float64Array(MIN_BINS * FIELDS);
  /** The bin at the start of `sums`, and the first that is still needed. */
  private offset = 0;
  private needed = 0;

  /** The sums are of the difference from the first value, so that a constant stays exactly that. */
  constructor(private readonly base: number) {
    this.value = 0;
  }

  /** Stays at the present value up to `position`, if that is ahead. */
  holdTo(position: number): void {
    if (position > this.position) this.draw(position, this.value);
  }

  lineTo(position: number, value: number): void {
    if (position > this.position) this.draw(position, value - this.base);
    else {
      this.value = value - this.base;
      if (Number.isInteger(this.position)) this.sums[this.reserve(this.position)] = this.value;
    }
  }

  /** The value at point k. */
  at(k: number): number {
    return this.base + this.sums[this.indexOf(k)];
  }

  /** The mean from point k to the next. */
  mean(k: number): number {
    return this.base + this.sums[this.indexOf(k) + 1];
  }

  /** `at`, of the signal after a triangular filter with a half-width of one point. */
  filteredAt(k: number): number {
    const { sums } = this;
    const at = this.indexOf(k);
    return this.base + (sums[at - FIELDS + 2] + sums[at + 1] - sums[at + 2]);
  }

  /** `mean`, after the same filter. The two together weigh three bins by s²/2, ½ + s − s² and (1 − s)²/2. */
  filteredMean(k: number): number {
    const { sums } = this;
    const at = this.indexOf(k);
    const next = at + FIELDS;
    const middle = sums[at + 1] / 2 + sums[at + 2] - sums[at + 3];
    return (
      this.base +
      (sums[at - FIELDS + 3] / 2 + middle + (sums[next + 1] - 2 * sums[next + 2] + sums[next + 3]) / 2)
    );
  }

  /** Lets go of the bins before k. */
  release(k: number): void {
    this.needed = Math.max(0, k);
  }

  private draw(end: number, endValue: number): void {
    const { position: start, value: startValue } = this;
    const slope = (endValue - startValue) / (end - start);
    this.reserve(Math.floor(end));
    const { sums } = this;
    for (let bin = Math.floor(start); bin <= end; bin++) {
      const from = Math.max(start - bin, 0);
      const width = Math.min(end - bin, 1) - from;
      const at = this.indexOf(bin);
      if (from === 0) sums[at] = bin === end ? endValue : startValue + slope * (bin - start);
      // With s = c + x about the piece's centre c, f = f₀ + slope·x, and x² averages width²/12.
      const centre = from + width / 2;
      const value = startValue + slope * (bin - start + centre);
      const variance = (width * width) / 12;
      sums[at + 1] += width * value;
      sums[at + 2] += width * (value * centre + slope * variance);
      sums[at + 3] += width * (value * (centre * centre + variance) + 2 * slope * centre * variance);
    }
    this.position = end;
    this.value = endValue;
  }

  private indexOf(bin: number): number {
    return (bin - this.offset) * FIELDS;
  }

  /** Makes room up to `bin`, and gives its index. */
  private reserve(bin: number): number {
    if (this.indexOf(bin + 1) > this.sums.length) {
      const kept = this.sums.subarray(this.indexOf(this.needed));
      this.sums = new Float64Array(Math.max(MIN_BINS, 2 * (bin + 1 - this.needed)) * FIELDS);
      this.sums.set(kept.subarray(0, this.sums.length));
      this.offset = this.needed;
    }
    return this.indexOf(bin);
  }
}
