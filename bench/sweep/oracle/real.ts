// Fixed-point numbers of any size, with 154 decimal places. A double of ordinary size converts exactly,
// and the normal equations of the worst draw lose fewer than half of those places.

export type Real = bigint;
export type Vector = Real[];
export type Matrix = Real[][];

const BITS = 512n;
const UNIT = 2 ** Number(BITS);
export const ONE: Real = 1n << BITS;

export const real = (value: number): Real => BigInt(Math.round(value * UNIT));
export const double = (value: Real): number => Number(value) / UNIT;
export const reals = (values: ArrayLike<number>): Vector => Array.from(values, real);
export const zeros = (length: number): Vector => new Array<Real>(length).fill(0n);

export const times = (a: Real, b: Real): Real => (a * b) >> BITS;
export const over = (a: Real, b: Real): Real => (a << BITS) / b;
export const abs = (a: Real): Real => (a < 0n ? -a : a);
export const sqrt = (a: Real): Real => wholeRoot(a << BITS);

/** Over the entries of `a`; `b` may be longer. */
export function dot(a: Vector, b: Vector): Real {
  let sum = 0n;
  for (let j = 0; j < a.length; j++) if (a[j] !== 0n) sum += a[j] * b[j];
  return sum >> BITS;
}

export const norm = (a: Vector): Real => wholeRoot(a.reduce((sum, value) => sum + value * value, 0n));
/** The norm, to the precision of a double. */
export const length = (a: Vector): number => Math.hypot(...a.map(double));
export const minus = (a: Vector, b: Vector): Vector => a.map((value, j) => value - b[j]);
export const scaled = (a: Vector, factor: Real): Vector => a.map((value) => times(value, factor));
export const divided = (a: Vector, divisor: Real): Vector => a.map((value) => over(value, divisor));

export function plusScaled(a: Vector, factor: Real, b: Vector): Vector {
  return a.map((value, j) => (b[j] === 0n ? value : value + times(factor, b[j])));
}

/** Heron's method, from a double's 50 good bits. */
function wholeRoot(square: bigint): bigint {
  if (square <= 0n) return 0n;
  const bits = 4 * square.toString(16).length;
  const shift = BigInt(Math.max(0, bits / 2 - 60));
  let root = BigInt(Math.ceil(Math.sqrt(Number(square >> (2n * shift))))) << shift;
  for (let good = 50; good < bits / 2; good *= 2) root = (root + square / root) >> 1n;
  return root;
}
