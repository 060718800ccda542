/**
 * A row's cost as a function of u: its residual, or for a label 1 − its margin. Doubles serve here,
 * because u comes from exact arithmetic, where all the cancellation happens.
 */
export interface Loss {
  value(u: number): number;
  slope(u: number): number;
  curvature(u: number): number;
}

const clamp = (u: number, low: number, high: number): number => Math.max(low, Math.min(high, u));

export const softplus: Loss = {
  value: (u) => Math.max(u, 0) + Math.log1p(Math.exp(-Math.abs(u))),
  slope: (u) => 1 / (1 + Math.exp(-u)),
  curvature: (u) => 1 / (2 + 2 * Math.cosh(u)),
};

/** The loss whose slope is u / width, held between `low` and `high`. */
function ramp(width: number, low: number, high: number): Loss {
  const slope = (u: number): number => clamp(u / width, low, high);
  return {
    value: (u) => slope(u) * (u - (width * slope(u)) / 2),
    slope,
    curvature: (u) => (slope(u) === u / width ? 1 / width : 0),
  };
}

/** e^score − y·score, raised by a constant so that it is at least 1. */
function deviance(y: number): Loss {
  if (y === 0) return { value: (u) => Math.exp(u) + 1, slope: Math.exp, curvature: Math.exp };
  return {
    value: (u) => y * (Math.expm1(u) - u) + 1,
    slope: (u) => y * Math.expm1(u),
    curvature: (u) => y * Math.exp(u),
  };
}

/** Rounding the hinge's corner this much changes the least cost by about the same share. */
export const HINGE_ROUNDING = 1e-10;

export interface LossKind {
  /** With labels, u = shift − y·score. With counts it is score − log y, or at 0 the score. Otherwise it is score − y. */
  labelled: boolean;
  counted?: boolean;
  /** `width` is the scenario's `delta` or `smoothing`, or for a quantile about the size of a residual. */
  shift(width: number): number;
  /** Left out for the square, which is summed exactly. */
  loss?(width: number, row: { y: number; level: number }): Loss;
}

export const LOSSES = {
  squared: { labelled: false, shift: () => 0 },
  huber: { labelled: false, shift: () => 0, loss: (delta) => ramp(1, -delta, delta) },
  logistic: { labelled: true, shift: () => 0, loss: () => softplus },
  hinge: { labelled: true, shift: () => 1, loss: () => ramp(HINGE_ROUNDING, 0, 1) },
  'squared-hinge': { labelled: true, shift: () => 1, loss: () => ramp(0.5, 0, Infinity) },
  'smooth-hinge': { labelled: true, shift: (mu) => 1 + mu, loss: (mu) => ramp(2 * mu, 0, 1) },
  quantile: {
    labelled: false,
    shift: () => 0,
    loss: (size, { level }) => ramp(HINGE_ROUNDING * size, -level, 1 - level),
  },
  poisson: { labelled: false, counted: true, shift: () => 0, loss: (_, { y }) => deviance(y) },
} satisfies Record<string, LossKind>;

export type LossName = keyof typeof LOSSES;
