interface Vertex {
  readonly point: number[];
  readonly value: number;
}

/** A simplex can collapse on a ridge, so the search starts afresh from its best point. It has six variables. */
const RESTARTS = 3;
const ITERATIONS = 120;
/** The coordinates are logarithms, so the first simplex spans nearly a factor of 2. */
const FIRST_SIZE = 0.6;
/** Each later simplex is smaller, and points the other way. */
const NEXT_SIZE = -0.7;
/** The method's standard coefficients. */
const [REFLECTION, EXPANSION, CONTRACTION] = [1, 2, -0.5];

/** A local minimum of a function with ridges, by Nelder and Mead's simplex. It is deterministic. */
export function minimise(cost: (point: number[]) => number, start: number[]): number[] {
  const at = (point: number[]): Vertex => ({ point, value: cost(point) });
  let best = at(start);
  for (let restart = 0, size = FIRST_SIZE; restart < RESTARTS; restart++, size *= NEXT_SIZE) {
    const from = best.point;
    let simplex = [best, ...from.map((_, k) => at(from.map((x, i) => (i === k ? x + size : x))))];
    for (let iteration = 0; iteration < ITERATIONS; iteration++) {
      simplex.sort((a, b) => a.value - b.value);
      [best] = simplex;
      const worst = simplex.pop() as Vertex;
      const centroid = from.map(
        (_, i) => simplex.reduce((sum, { point }) => sum + point[i], 0) / from.length,
      );
      const along = (coefficient: number): Vertex =>
        at(centroid.map((x, i) => x + coefficient * (x - worst.point[i])));
      const reflected = along(REFLECTION);
      const isMiddling = reflected.value >= best.value && reflected.value < simplex[from.length - 1].value;
      const other = isMiddling ? reflected : along(reflected.value < best.value ? EXPANSION : CONTRACTION);
      const next = other.value < reflected.value ? other : reflected;
      if (next.value < worst.value) simplex.push(next);
      else simplex = [...simplex, worst].map(({ point }) => at(point.map((x, i) => (x + best.point[i]) / 2)));
    }
  }
  return best.point;
}
