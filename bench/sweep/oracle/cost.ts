import { dot, double, type Matrix, ONE, plusScaled, type Real, times, type Vector, zeros } from './real.ts';
import { addOuter, diagonal, product, sum } from './symmetric.ts';

/** A convex cost with a continuous gradient. */
export interface Cost {
  /** Whether one Newton step is exact. */
  readonly isQuadratic: boolean;
  value(x: Vector): Real;
  /** With `isFirm`, it leaves out any curvature that ends at x. */
  model(x: Vector, isFirm?: boolean): { gradient: Vector; hessian: Matrix };
  /** By how much the slope along `step` is greater at x + t · step than at x. */
  slopeGain(x: Vector, step: Vector): (t: number) => number;
}

/** a·x + c */
export interface Affine {
  a: Vector;
  c: Real;
}

/** ½ xᵀHx + g·x + constant, with no rounding. It starts as the ridge ½ Σ ridge x². */
export class Quadratic implements Cost {
  readonly isQuadratic = true;
  private readonly hessian: Matrix;
  private linear: Vector;
  private constant = 0n;

  constructor(ridge: Vector, linear: Vector = zeros(ridge.length)) {
    this.hessian = diagonal(ridge);
    this.linear = linear;
  }

  /** Adds ½ weight (a·x + c)². */
  addSquare({ a, c }: Affine, weight: Real = ONE): void {
    addOuter(this.hessian, weight, a);
    this.linear = plusScaled(this.linear, times(weight, c), a);
    this.constant += times(times(weight, c), c) / 2n;
  }

  value(x: Vector): Real {
    return dot(x, product(this.hessian, x)) / 2n + dot(this.linear, x) + this.constant;
  }

  model(x: Vector): { gradient: Vector; hessian: Matrix } {
    return { gradient: plusScaled(this.linear, ONE, product(this.hessian, x)), hessian: this.hessian };
  }

  slopeGain(_: Vector, step: Vector): (t: number) => number {
    const curvature = double(dot(step, product(this.hessian, step)));
    return (t) => t * curvature;
  }
}

export function sumOfCosts(a: Cost, b: Cost): Cost {
  return {
    isQuadratic: a.isQuadratic && b.isQuadratic,
    value: (x) => a.value(x) + b.value(x),
    model(x, isFirm) {
      const [first, second] = [a.model(x, isFirm), b.model(x, isFirm)];
      return {
        gradient: plusScaled(first.gradient, ONE, second.gradient),
        hessian: sum(first.hessian, second.hessian),
      };
    },
    slopeGain(x, step) {
      const [first, second] = [a.slopeGain(x, step), b.slopeGain(x, step)];
      return (t) => first(t) + second(t);
    },
  };
}
