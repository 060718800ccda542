import type { Cost } from './cost.ts';
import type { Row } from './fit.ts';
import { softplus } from './losses.ts';
import { double, minus, plusScaled, real, reals, type Vector, zeros } from './real.ts';
import { addOuter, diagonal } from './symmetric.ts';

/** Each row is an anchor's position `a` and its range `y`. */
export function locateCost(rows: Row[], sharpness: number, epsilon: number): Cost {
  const anchors = rows.map(({ a }) => reals(a));
  const raysTo = (x: Vector): number[][] => anchors.map((anchor) => minus(x, anchor).map(double));
  const measure = (ray: number[], i: number): { distance: number; u: number } => {
    const distance = Math.hypot(...ray, epsilon);
    return { distance, u: sharpness * (distance - rows[i].y) };
  };
  return {
    isQuadratic: false,
    value: (x) =>
      real(raysTo(x).reduce((total, ray, i) => total + softplus.value(measure(ray, i).u), 0) / sharpness),
    model(x) {
      let gradient = zeros(x.length);
      const hessian = diagonal(gradient);
      for (const [i, ray] of raysTo(x).entries()) {
        const { distance, u } = measure(ray, i);
        const across = softplus.slope(u) / distance;
        gradient = plusScaled(gradient, real(across), reals(ray));
        addOuter(hessian, real((sharpness * softplus.curvature(u) - across) / distance ** 2), reals(ray));
        // Far from the anchor, rounding could otherwise leave the curvature along the ray below 0.
        for (const j of x.keys()) hessian[j][j] += real(across * (1 + 1e-14));
      }
      return { gradient, hessian };
    },
    slopeGain(x, step) {
      const [rays, rates] = [raysTo(x), step.map(double)];
      const slopeAt = (t: number): number =>
        rays.reduce((total, start, i) => {
          const ray = start.map((value, j) => value + t * rates[j]);
          const { distance, u } = measure(ray, i);
          const outward = ray.reduce((sum, value, j) => sum + value * rates[j], 0) / distance;
          return total + softplus.slope(u) * outward;
        }, 0);
      const first = slopeAt(0);
      return (t) => slopeAt(t) - first;
    },
  };
}
