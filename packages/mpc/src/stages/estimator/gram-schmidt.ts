// One step of modified Gram–Schmidt on the rows of a matrix. gram-schmidt.c is its twin.

/** The operations of `projectOut` on so many rows, the pivot among them. */
export const projectionFlops = (rows: number, width: number): number =>
  2 * width + (rows - 1) * (4 * width + 1);

/**
 * Takes the row `pivot` out of each row from `first` on, itself last, and writes how much of it each row held.
 * `shares` has a place for each row, and one more for the pivot's squared norm.
 */
export function projectOut(
  rows: Float64Array,
  width: number,
  pivot: number,
  first: number,
  shares: Float64Array,
): void {
  const count = shares.length - 1;
  const start = pivot * width;
  let squares = 0;
  for (let c = 0; c < width; c++) squares += rows[start + c] * rows[start + c];
  for (let r = first; r < count; r++) {
    if (r === pivot) continue;
    let product = 0;
    for (let c = 0; c < width; c++) product += rows[r * width + c] * rows[start + c];
    const share = product / (squares > 0 ? squares : 1);
    for (let c = 0; c < width; c++) rows[r * width + c] -= share * rows[start + c];
    shares[r] = share;
  }
  rows.fill(0, start, start + width);
  shares[pivot] = 1;
  shares[count] = squares;
}
