import { scatter } from '../../math/hash.ts';
import { dot, type Vector } from '../../math/vector.ts';
import type { ColumnScales } from './column-scales.ts';

/** Of a push, any one direction gets about 1/√d. The steps must undo all but this share of that. */
const LEFT_SHARE_MAX = 1e-3;

/**
 * A small gradient proves little, since it is small along a flat direction however far off x is there.
 * So x is pushed off its answer at random, and solved for again. What the steps cannot see stays as it
 * was pushed, and what rounding blurs comes back elsewhere: the gap between the two answers shows both.
 */
export class ReturnTest {
  /** How many pushes this solve has made. */
  count = 0;
  private pushSquares = 0;

  constructor(private readonly scales: ColumnScales) {}

  /** Moves x by about `length`, in the norm of the scales. `scratch` is overwritten. */
  push(x: Vector, length: number, scratch: Vector): void {
    const { diagonal, means } = this.scales;
    this.count++;
    for (let j = 0; j < x.length; j++) {
      const draw = (scatter(j + this.count * x.length) & 0xffff) / 0x8000 - 1;
      // A variable that has never moved is one that the cost has never pulled on, such as an empty column.
      scratch[j] = x[j] === 0 ? 0 : (length * draw) / Math.sqrt(diagonal[j] * x.length);
    }
    scratch[x.length - 1] -= dot(means, scratch);
    for (let j = 0; j < x.length; j++) x[j] += scratch[j];
    this.pushSquares = this.scales.stepSquares(scratch);
  }

  /** Whether the push has been undone in every direction. `gap` is x less the first answer. */
  hasReturned(gap: Vector): boolean {
    return this.scales.stepSquares(gap) * gap.length <= LEFT_SHARE_MAX ** 2 * this.pushSquares;
  }
}
