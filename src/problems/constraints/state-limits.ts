import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { constantOf, unroll } from '../costs/dynamics.ts';
import type { ConstraintPlan } from '../problem-plan.ts';
import { excess, HalfspaceList, normalise } from './halfspace.ts';

/** lower ≤ s(t) ≤ upper at every step, as halfspaces on the inputs. */
export class StateLimits extends HalfspaceList {
  readonly count: number;
  /** Rows as `unroll` gives them, each of which must be at most 0. */
  private readonly rows: Vector;

  constructor(
    arena: Arena,
    dimension: number,
    { dynamics, lower, upper }: Extract<ConstraintPlan, { kind: 'states' }>,
    private readonly measured: Vector,
  ) {
    super(arena, dimension);
    const rows: number[][] = [];
    const add = (row: number[], sign: number, bound: number): void => {
      if (Number.isFinite(bound)) rows.push(row.map((v, j) => sign * (j < row.length - 1 ? v : v - bound)));
    };
    unroll(dynamics, measured, (state) =>
      state.forEach((row, i) => {
        // A disturbance may break a limit before any input can act, and the loop must go on to mend that.
        if (measured.length > 0 && row.every((v, j) => j >= dimension || v === 0)) return;
        add(row, 1, upper[i]);
        add(row, -1, lower[i]);
      }),
    );
    this.count = rows.length;
    this.rows = arena.floatsFrom(rows.flat());
  }

  memberInto(halfspace: Vector, index: number): void {
    const { dimension, rows, measured } = this;
    const at = index * (dimension + measured.length + 1);
    for (let j = 0; j < dimension; j++) halfspace[j] = rows[at + j];
    halfspace[dimension] = -constantOf(rows, at + dimension, measured);
    normalise(halfspace, dimension);
  }

  protected excessOf(index: number, x: Vector, scratch: Vector): number {
    this.memberInto(scratch, index);
    return excess(scratch, 0, x);
  }
}
