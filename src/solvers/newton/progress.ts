import type { Arena } from '../../math/arena.ts';
import { norm, type Vector, weightedNorm } from '../../math/vector.ts';
import type { NewtonStep } from './qp.ts';

/** An answer smaller than this is judged as if it were this large. */
const SIZE_FLOOR = 1e-4;
/** What is left after a step is taken to be between these multiples of it, whatever the last two suggest. */
const REMAINDER_MIN = 1e-3;
const REMAINDER_MAX = 100;

/**
 * Measures each step against the answer and against the step before, twice: as the user's tolerance
 * does, and with each variable at the scale of its column, so that no choice of units hides an error.
 */
export class NewtonProgress {
  /** The step as a share of the answer. */
  size = 0;
  /** The same, where an answer smaller than 1 counts as 1. */
  coarseSize = 0;
  /** The step as a multiple of the one before; infinite if that was cut short, or there was none. */
  ratio = Infinity;
  /** How much of `size` rounding could account for. */
  rounding = 0;
  /** The largest norm that each column of the curvature has had. */
  private readonly scales: Vector;
  private readonly last: Vector;
  private hasLast = false;
  private extent = 0;

  constructor(arena: Arena, dimension: number) {
    this.scales = arena.floats(dimension);
    this.last = arena.floats(dimension);
  }

  restart(): void {
    this.scales.fill(0);
    this.hasLast = false;
    this.extent = 0;
  }

  /** The last step tells nothing about the next. */
  interrupt(): void {
    this.hasLast = false;
  }

  /** The distance that the step is expected to leave, as a share of the answer. */
  get remainder(): number {
    const { ratio } = this;
    const share = ratio < 1 ? ratio / (1 - ratio) : REMAINDER_MAX;
    return this.size * Math.min(REMAINDER_MAX, Math.max(REMAINDER_MIN, share));
  }

  measure(newton: NewtonStep, answer: Vector): void {
    const { scales, last } = this;
    const { step, model } = newton;
    let least = Infinity;
    for (let j = 0; j < scales.length; j++) {
      scales[j] = Math.max(scales[j], model.scales[j] || (scales[j] > 0 ? 0 : model.scaleOf(j)));
      if (!model.flat[j]) least = Math.min(least, model.scales[j]);
    }
    const plain = norm(step);
    const scaled = weightedNorm(step, scales);
    const plainAnswer = norm(answer);
    const scaledAnswer = weightedNorm(answer, scales);
    this.extent = Math.max(this.extent, newton.force, scaledAnswer);
    const scaledWhole = scaledAnswer + 1e-6 * this.extent + Number.MIN_VALUE;

    this.size = Math.max(plain / (plainAnswer + SIZE_FLOOR), scaled / scaledWhole);
    this.coarseSize = Math.max(plain / (plainAnswer + 1), scaled / (scaledAnswer + this.extent || 1));
    this.rounding = newton.rounding * Math.max(1 / least / (plainAnswer + SIZE_FLOOR), 1 / scaledWhole);
    if (!this.hasLast) this.ratio = Infinity;
    else this.ratio = plain === 0 ? 0 : Math.max(plain / norm(last), scaled / weightedNorm(last, scales));
    last.set(step);
    this.hasLast = true;
  }
}
