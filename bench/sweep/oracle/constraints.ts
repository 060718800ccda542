import type { Affine } from './cost.ts';
import type { Halfspace } from './quadratic-programme.ts';
import {
  divided,
  dot,
  minus,
  norm,
  ONE,
  over,
  plusScaled,
  type Real,
  real,
  reals,
  scaled,
  times,
  type Vector,
  zeros,
} from './real.ts';

/** A halfspace that holds the whole set. */
export interface Cut extends Halfspace {
  /** Where the boundary is curved: its Hessian there is curvature · (I − axis axisᵀ). */
  bend?: { curvature: Real; axis: Vector };
}

/** A halfspace, or a convex set that gives the cut which x violates most. */
export type Constraint = Halfspace | ((x: Vector) => Cut);

export function halfspace(a: number[], b: number): Halfspace {
  return { normal: reals(a), bound: real(b) };
}

export function hyperplane(a: number[], b: number): Halfspace[] {
  return [halfspace(a, b), { normal: scaled(reals(a), -ONE), bound: real(-b) }];
}

export function box(lower: number[], upper: number[]): Halfspace[] {
  const side = (j: number, sign: Real, bound: number): Halfspace => ({
    normal: zeros(lower.length).with(j, sign),
    bound: real(bound),
  });
  return lower.flatMap((low, j) => [side(j, -ONE, -low), side(j, ONE, upper[j])]);
}

export function ball(center: number[], radius: number): Constraint {
  const middle = reals(center);
  return (x) => {
    const axis = directionOf(minus(x, middle));
    const bend = { curvature: over(ONE, real(radius)), axis };
    return { normal: axis, bound: dot(axis, middle) + real(radius), bend };
  };
}

/** a·x + radius ‖x‖ ≤ b */
export function cone(a: number[], b: number, radius: number): Constraint {
  return (x) => {
    const [axis, size] = [directionOf(x), norm(x)];
    const bend = size > 0n ? { curvature: over(real(radius), size), axis } : undefined;
    return { normal: plusScaled(reals(a), real(radius), axis), bound: real(b), bend };
  };
}

/** a·s + spread ‖s‖₁ ≤ b, where each entry of s is affine in x. */
export function robustHalfspace(entries: Affine[], a: number[], b: number, spread: number): Constraint {
  return (x) =>
    entries.reduce(
      ({ normal, bound }, entry, i) => {
        const weight = real(a[i]) + real(dot(entry.a, x) + entry.c < 0n ? -spread : spread);
        return { normal: plusScaled(normal, weight, entry.a), bound: bound - times(weight, entry.c) };
      },
      { normal: zeros(x.length), bound: real(b) },
    );
}

export function cutAt(constraint: Constraint, x: Vector): Cut {
  return typeof constraint === 'function' ? constraint(x) : constraint;
}

function directionOf(x: Vector): Vector {
  const size = norm(x);
  return size > ONE >> 200n ? divided(x, size) : zeros(x.length).with(0, ONE);
}
