// A reference for small fits. It shares no code with the product, and is simple where that is fast.

export type Loss = 'squared' | 'huber' | 'logistic' | 'squared-hinge' | 'hinge';

export interface Row {
  a: number[];
  y: number;
}

/** The sum over rows of the loss, plus l2/2 ‖x‖², within a box. It must be strongly convex. */
export interface Fit {
  loss: Loss;
  rows: Row[];
  l2: number;
  lower: number[];
  upper: number[];
}

const PASSES_MAX = 100_000;
const STILL = 1e-13;

/** The loss's derivative in the score. None of them has a second derivative above 2. */
const SLOPES = {
  squared: (score: number, y: number) => score - y,
  huber: (score: number, y: number) => Math.max(-1, Math.min(1, score - y)),
  logistic: (score: number, y: number) => -y / (1 + Math.exp(y * score)),
  'squared-hinge': (score: number, y: number) => -2 * y * Math.max(0, 1 - y * score),
};
const CURVATURES = { squared: 1, huber: 1, logistic: 0.25, 'squared-hinge': 2 };

const dot = (a: number[], b: ArrayLike<number>): number => a.reduce((sum, value, j) => sum + value * b[j], 0);

/** Undefined if the box is empty. */
export function minimise(fit: Fit): number[] | undefined {
  if (fit.lower.some((lower, j) => lower > fit.upper[j])) return undefined;
  return fit.loss === 'hinge' ? ascendDual(fit) : descendCoordinates(fit, fit.loss);
}

/** The cost under either hinge loss, whose tolerance is a gap in cost and not a distance. */
export function hingeCost({ loss, rows, l2 }: Fit, x: ArrayLike<number>): number {
  const power = loss === 'hinge' ? 1 : 2;
  const penalty = (l2 / 2) * dot(Array.from(x), x);
  return rows.reduce((sum, { a, y }) => sum + Math.max(0, 1 - y * dot(a, x)) ** power, penalty);
}

function descendCoordinates({ rows, l2, lower, upper }: Fit, loss: keyof typeof SLOPES): number[] {
  const slopeOf = SLOPES[loss];
  const x = lower.map(() => 0);
  const bounds = x.map((_, j) => rows.reduce((sum, { a }) => sum + CURVATURES[loss] * a[j] ** 2, l2));
  repeatUntilStill(x.length, (j) => {
    const slope = rows.reduce((sum, { a, y }) => sum + slopeOf(dot(a, x), y) * a[j], l2 * x[j]);
    const before = x[j];
    x[j] = Math.max(lower[j], Math.min(upper[j], before - slope / bounds[j]));
    return x[j] - before;
  });
  return x;
}

/** Dual coordinate descent: Hsieh et al., 2008. */
function ascendDual({ rows, l2, lower }: Fit): number[] {
  const x = lower.map(() => 0);
  const multipliers = rows.map(() => 0);
  repeatUntilStill(rows.length, (i) => {
    const { a, y } = rows[i];
    const best = Math.max(0, Math.min(1 / l2, multipliers[i] + (1 - y * dot(a, x)) / dot(a, a)));
    const change = best - multipliers[i];
    multipliers[i] = best;
    for (const j of x.keys()) x[j] += change * y * a[j];
    return change;
  });
  return x;
}

function repeatUntilStill(count: number, move: (index: number) => number): void {
  for (let pass = 0, largest = Infinity; pass < PASSES_MAX && largest > STILL; pass++) {
    largest = 0;
    for (let index = 0; index < count; index++) largest = Math.max(largest, Math.abs(move(index)));
  }
}
