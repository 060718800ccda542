import { readFileSync } from 'node:fs';

// The rate of catches is log(1 + e^s), where s = base + slope × warmth. Unlike e^s, that keeps the
// curvature bounded, which the solvers need. traps.csv is synthetic, drawn with base 4 and slope 1.5.

const table = readFileSync(new URL('traps.csv', import.meta.url), 'utf8');
const rows = table
  .trim()
  .split('\n')
  .map((line) => line.split(','));

const rateAt = (score) => Math.max(score, 0) + Math.log1p(Math.exp(-Math.abs(score)));
const riseAt = (score) => 1 / (1 + Math.exp(-score));

/** Bounds the second derivative of a row's cost, whatever the score. */
const curvatureMax = (caught) => 0.25 + 0.17 * caught;

/** Builds one node's part of the problem. The cost is the negative log-likelihood of its own rows. */
export default function build({ id }) {
  const own = rows.filter((row) => row[0] === id);
  const warmth = own.map((row) => Number(row[1]));
  const caught = own.map((row) => Number(row[2]));

  // `gradient`, `triangle` and `range` arrive filled with zeros.
  const cost = {
    quadratic: false,
    evaluate(gradient, x) {
      let total = 0;
      for (let i = 0; i < own.length; i++) {
        const score = x[0] + x[1] * warmth[i];
        const rate = rateAt(score);
        const slope = riseAt(score) * (1 - caught[i] / rate);
        total += rate - caught[i] * Math.log(rate);
        gradient[0] += slope;
        gradient[1] += slope * warmth[i];
      }
      return total;
    },
    gradientInto(gradient, x) {
      cost.evaluate(gradient, x);
    },
    curvatureInto(triangle, x, damping) {
      for (let i = 0; i < own.length; i++) {
        const score = x[0] + x[1] * warmth[i];
        const rate = rateAt(score);
        const rise = riseAt(score);
        const exact = rise * (1 - rise) * (1 - caught[i] / rate) + caught[i] * (rise / rate) ** 2;
        const weight = exact + damping * (curvatureMax(caught[i]) - exact);
        triangle[0] += weight;
        triangle[1] += weight * warmth[i];
        triangle[2] += weight * warmth[i] ** 2;
      }
    },
    curvatureRangeInto(range) {
      for (let i = 0; i < own.length; i++) range[1] += curvatureMax(caught[i]) * (1 + warmth[i] ** 2);
    },
  };
  return { variables: ['base', 'slope'], cost };
}
