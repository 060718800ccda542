export type Vector = Float64Array;

// Each kernel runs over the length of its first argument; the others may be longer.

export function dot(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function norm(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

export function distance(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return Math.sqrt(sum);
}

/** x += factor · y */
export function addScaled(x: Vector, factor: number, y: Vector): void {
  for (let i = 0; i < x.length; i++) x[i] += factor * y[i];
}

export function scale(x: Vector, factor: number): void {
  for (let i = 0; i < x.length; i++) x[i] *= factor;
}

/** Fills `target` from `source`, starting at `offset` there. Unlike `subarray`, it makes no garbage. */
export function copyFrom(target: Vector, source: Vector, offset = 0): void {
  for (let i = 0; i < target.length; i++) target[i] = source[offset + i];
}

/** False for a NaN too. */
export function isWithin(x: Vector, bound: number): boolean {
  for (let i = 0; i < x.length; i++) if (!(Math.abs(x[i]) <= bound)) return false;
  return true;
}

/** The largest entry in size. */
export function largest(x: Vector): number {
  let most = 0;
  for (let i = 0; i < x.length; i++) most = Math.max(most, Math.abs(x[i]));
  return most;
}

/** The norm of x with each entry multiplied by its weight. */
export function weightedNorm(x: Vector, weights: Vector): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += (weights[i] * x[i]) ** 2;
  return Math.sqrt(sum);
}
