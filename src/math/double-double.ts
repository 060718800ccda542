import type { Vector } from './vector.ts';

// A number in two doubles is high + low, where low holds what rounding took from high (Dekker, 1971).

/** Splits a double into two halves of 26 bits. */
const SPLITTER = 2 ** 27 + 1;

/** The exact a + b, less its rounded value `sum`. */
export function sumError(a: number, b: number, sum: number): number {
  const part = sum - a;
  return a - (sum - part) + (b - part);
}

/** The exact a · b, less its rounded value `product`. */
export function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Adds factor · y to the vector high + low. */
export function addScaledPrecisely(high: Vector, low: Vector, factor: number, y: Vector): void {
  for (let j = 0; j < low.length; j++) {
    const product = factor * y[j];
    const sum = high[j] + product;
    low[j] += productError(factor, y[j], product) + sumError(high[j], product, sum);
    high[j] = sum;
  }
}

/** start + a · (high + low), rounded only at the end: Dot2 of Ogita, Rump and Oishi (2005). */
export function dotPrecisely(start: number, a: Vector, high: Vector, low: Vector): number {
  let total = start;
  let error = 0;
  for (let j = 0; j < a.length; j++) {
    const product = a[j] * high[j];
    const sum = total + product;
    error += productError(a[j], high[j], product) + sumError(total, product, sum) + a[j] * low[j];
    total = sum;
  }
  return total + error;
}
