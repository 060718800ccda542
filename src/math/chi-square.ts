/** The squared radius of the ball that holds a standard normal vector with this probability. */
export function chiSquareQuantile(probability: number, dimension: number): number {
  let low = 0;
  let high = dimension + 12 * Math.sqrt(dimension) + 80;
  for (let i = 0; i < 100; i++) {
    const middle = (low + high) / 2;
    if (lowerGamma(dimension / 2, middle / 2) < probability) low = middle;
    else high = middle;
  }
  return high;
}

/** The regularised incomplete gamma function by its series, for a whole or half-whole shape. */
function lowerGamma(shape: number, x: number): number {
  let logGamma = Number.isInteger(shape) ? 0 : Math.log(Math.PI) / 2;
  for (let factor = shape; factor > 0; factor--) logGamma += Math.log(factor);
  let term = Math.exp(shape * Math.log(x) - x - logGamma);
  let sum = term;
  for (let n = 1; term > 1e-17 * sum; n++) {
    term *= x / (shape + n);
    sum += term;
  }
  return sum;
}
