interface Vertex {
  readonly point: number[];
  readonly value: number;
}

const RESTARTS = 3;
const TURNS = 120;

/** A local minimum of a function with ridges, by Nelder and Mead's simplex. It takes no chances from run to run. */
export function minimise(cost: (point: number[]) => number, start: number[]): number[] {
  const at = (point: number[]): Vertex => ({ point, value: cost(point) });
  let best = at(start);
  for (let restart = 0, size = 0.6; restart < RESTARTS; restart++, size *= -0.7) {
    const from = best.point;
    let simplex = [best, ...from.map((_, k) => at(from.map((x, i) => (i === k ? x + size : x))))];
    for (let turn = 0; turn < TURNS; turn++) {
      simplex.sort((a, b) => a.value - b.value);
      [best] = simplex;
      const worst = simplex.pop() as Vertex;
      const centre = from.map((_, i) => simplex.reduce((sum, { point }) => sum + point[i], 0) / from.length);
      const along = (reach: number): Vertex => at(centre.map((x, i) => x + reach * (x - worst.point[i])));
      const mirrored = along(1);
      const isMiddling = mirrored.value >= best.value && mirrored.value < simplex[from.length - 1].value;
      const other = isMiddling ? mirrored : along(mirrored.value < best.value ? 2 : -0.5);
      const next = other.value < mirrored.value ? other : mirrored;
      if (next.value < worst.value) simplex.push(next);
      else simplex = [...simplex, worst].map(({ point }) => at(point.map((x, i) => (x + best.point[i]) / 2)));
    }
  }
  return best.point;
}
