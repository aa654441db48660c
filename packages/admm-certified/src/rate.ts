// The rate of Peaceman–Rachford splitting with soft rows, from two facts about the spectrum.
//
// Take the difference of two runs, in units where σ = 1 and tρ = 1, with W = GᵀG. On each block, r is the
// reflected state, p is u or G·u, and v = r − p. The linear solve says vᵤ + Gᵀvᵣ = H·u. Suppose that
// H′ = H − μ − νW ⪰ 0 and H′ + kW ⪯ ℓ, and let y = vᵣ − ν·G·u. Then vᵤ = μu + e with e = H′u − Gᵀy, so
//
//     ‖e‖² ≤ ℓ·(uᵀH′u + ‖y‖²/k)    and    eᵀu = uᵀH′u − yᵀG·u.
//
// The inputs go to u − vᵤ, from a state no smaller than u + vᵤ. So ‖z⁺‖² − q²‖z‖² is at most a multiple of
// ‖u‖², a multiple of uᵀH′u, and a quadratic in each row's own numbers. `contracts` asks that none is positive.

/** The slowest rate that is tried has ln(1 − q) at this, which would need about 5e8 steps for each factor of e. */
const SLOWEST_LOG_GAP = -20;
/** The bisection ends at this width in ln(1 − q), so the count is within 0.02 % of the least that can be proved. */
const BISECTION_TOLERANCE = 1e-4;
/** A multiple of the identity has the rate 0, by which the design would divide. */
const LEAST_RATE = 1e-6;

export interface Splitting {
  /** The penalty on the scaled inputs. */
  readonly sigma: number;
  /** The penalty on the rows, as a share of their weights. */
  readonly t: number;
  /** The rows' relaxation. The inputs have none. */
  readonly alpha: number;
  /** The rows' weight in the norm of the state. */
  readonly omega: number;
  /** The facts, for the scaled H and W = GᵀρG: μ·I ⪯ H − below·W, and H + above·W ⪯ L·I. */
  readonly below: number;
  readonly above: number;
  readonly mu: number;
  readonly lipschitz: number;
}

function contracts({ sigma, t, alpha, omega, below, above, mu, lipschitz }: Splitting, q: number): boolean {
  const least = mu / sigma;
  const range = (lipschitz - mu) / sigma;
  const gap = (1 - q) * (1 + q);
  const cross = 1 + q * q - gap * least;
  if (Math.abs(1 - least) > q * (1 + least) || gap * range > 2 * cross) return false;

  // A row with state 1 reflects to r, and adds ω·((1 − α − αr + 2αp)² − q²) + square·y² + 2·cross·y·p,
  // with y = r − coefficient·p. The most of that over p is convex in r, so the ends of r's range decide.
  const square = (gap * range * t) / (above + below);
  const coefficient = 1 + below / t;
  const concavity = coefficient * (2 * cross - square * coefficient) - 4 * omega * alpha * alpha;
  const holdsAt = (r: number): boolean => {
    const kept = 1 - alpha - alpha * r;
    const linear = 2 * omega * alpha * kept + r * (cross - square * coefficient);
    return square * r * r + (linear * linear) / concavity <= omega * (q - kept) * (q + kept);
  };
  return concavity > 0 && holdsAt(1) && holdsAt((t - 1) / (t + 1));
}

/** A proved q, by which each step shrinks the state's distance from its limit. It is 1 if none is found. */
export function rateWithRows(splitting: Splitting): number {
  // Bisects the logarithm of 1 − q.
  let [proved, refuted] = [SLOWEST_LOG_GAP, 0];
  if (!contracts(splitting, 1 - Math.exp(proved))) return 1;
  while (refuted - proved > BISECTION_TOLERANCE) {
    const middle = (proved + refuted) / 2;
    if (contracts(splitting, 1 - Math.exp(middle))) proved = middle;
    else refuted = middle;
  }
  // One more tolerance covers the rounding of the test.
  return 1 - Math.exp(proved - BISECTION_TOLERANCE);
}

/** Without rows, a step multiplies by (σ − H)/(σ + H). */
export function rateWithoutRows({ sigma, mu, lipschitz }: Splitting): number {
  return Math.max((sigma - mu) / (sigma + mu), (lipschitz - sigma) / (lipschitz + sigma), LEAST_RATE);
}

/** A bound on the first state's distance from its limit, for each unit of the start's from the minimiser. */
export function overshootOf({ sigma, t, omega, above, mu, lipschitz }: Splitting, hasRows: boolean): number {
  // The limit is d − (the gradient's change along d)/σ for the inputs, and at most (1 + 1/t)·G·d for the rows.
  const most = hasRows ? lipschitz / Math.min(above, 1) : lipschitz;
  const inputs = Math.max(1 - mu / sigma, most / sigma - 1);
  const rows = hasRows ? (1 + 1 / t) * Math.sqrt((omega * t * (lipschitz - mu)) / above / sigma) : 0;
  return Math.hypot(inputs, rows);
}
