import type { Vector } from '../../math/vector.ts';

/** Nesterov's step, Jakovetić et al. (10) and (12): y = (1 + βₖ₋₁)·x − βₖ₋₁·behind, with βₖ = k/(k + 3). */
export function extrapolate(y: Vector, x: Vector, behind: Vector, k: number): void {
  const beta = (k - 1) / (k + 2);
  for (let i = 0; i < x.length; i++) y[i] = x[i] + beta * (x[i] - behind[i]);
}
