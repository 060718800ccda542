import type { Arena } from '../../math/arena.ts';
import { addScaled, dot, scale, type Vector } from '../../math/vector.ts';
import type { ColumnScales } from './column-scales.ts';

/** More pairs mean fewer rounds. Between these bounds, each of the two sets may take up to 4 MiB. */
const PAIRS_MIN = 6;
const PAIRS_MAX = 60;
const NUMBERS_MAX = 2 ** 19;

/** The latest steps and their changes of gradient, which stand in for the inverse Hessian. */
export class LbfgsMemory {
  /** The factor by which the scales overstate the Hessian. */
  gain = 1;
  /** The least curvature along any step since `clear`, in units of the scales. */
  flattest = Infinity;
  count = 0;
  private newest = 0;
  private readonly steps: Vector[];
  private readonly changes: Vector[];
  private readonly products: Vector;
  private readonly shares: Vector;
  private readonly scratch: Vector;

  constructor(
    arena: Arena,
    private readonly scales: ColumnScales,
  ) {
    const dimension = scales.diagonal.length;
    const affordable = Math.max(PAIRS_MIN, Math.floor(NUMBERS_MAX / dimension));
    const length = Math.min(PAIRS_MAX, 3 * dimension, affordable);
    this.scratch = arena.floats(dimension);
    this.steps = Array.from({ length }, () => arena.floats(dimension));
    this.changes = Array.from({ length }, () => arena.floats(dimension));
    this.products = arena.floats(length);
    this.shares = arena.floats(length);
  }

  clear(): void {
    this.dropPairs();
    this.flattest = Infinity;
  }

  dropPairs(): void {
    this.count = 0;
    this.gain = 1;
  }

  /** Learns from the move between two points. Returns false if the gradient hardly changed on the way. */
  learn(from: Vector, fromGradient: Vector, to: Vector, toGradient: Vector): boolean {
    const { scales, scratch } = this;
    let product = 0;
    for (let j = 0; j < from.length; j++) {
      scratch[j] = to[j] - from[j];
      product += scratch[j] * (toGradient[j] - fromGradient[j]);
    }
    const slope = dot(scratch, fromGradient);
    const stepSquares = scales.stepSquares(scratch);
    for (let j = 0; j < from.length; j++) scratch[j] = toGradient[j] - fromGradient[j];
    const changeSquares = scales.gradientSquares(scratch);
    if (!(product > 1e-3 * Math.abs(slope) && changeSquares > 0 && stepSquares > 0)) return false;

    const slot = (this.newest + 1) % this.steps.length;
    const step = this.steps[slot];
    const change = this.changes[slot];
    for (let j = 0; j < from.length; j++) {
      step[j] = to[j] - from[j];
      change[j] = toGradient[j] - fromGradient[j];
    }
    this.products[slot] = product;
    this.newest = slot;
    this.count = Math.min(this.count + 1, this.steps.length);
    this.gain = product / changeSquares;
    this.flattest = Math.min(this.flattest, product / stepSquares);
    return true;
  }

  /** The two-loop recursion: Nocedal and Wright, Numerical Optimization, Algorithm 7.4. */
  directionInto(direction: Vector, gradient: Vector): void {
    const { steps, changes, products, shares, count, newest, gain } = this;
    for (let j = 0; j < direction.length; j++) direction[j] = -gradient[j];
    for (let age = 0; age < count; age++) {
      const i = (newest - age + steps.length) % steps.length;
      shares[i] = dot(steps[i], direction) / products[i];
      addScaled(direction, -shares[i], changes[i]);
    }
    this.scales.solve(direction);
    scale(direction, gain);
    for (let age = count - 1; age >= 0; age--) {
      const i = (newest - age + steps.length) % steps.length;
      addScaled(direction, shares[i] - dot(changes[i], direction) / products[i], steps[i]);
    }
  }
}
