import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { Constraint } from '../problem.ts';
import type { ConstraintPlan, ProblemPlan } from '../problem-plan.ts';
import { HalfspaceTable } from './halfspace-table.ts';
import { Ball, Box, Hyperplane } from './simple-sets.ts';
import { TerminalHalfspace, UncertainHalfspace } from './uncertain-halfspace.ts';

/** All the constraints that one node knows. */
export class ConstraintSet {
  /** These are cheap and certain, so they follow every sampled projection and are never drawn. */
  readonly boxes: Box[] = [];
  /** The others; the first `drawable` of them are in force. */
  readonly sets: Constraint[] = [];
  private readonly revealed: HalfspaceTable | undefined;
  private readonly halfspace: Vector;

  constructor(arena: Arena, plan: ProblemPlan) {
    const { dimension } = plan;
    for (const entry of plan.constraints) {
      if (entry.kind === 'box') this.boxes.push(new Box(arena, entry.lower, entry.upper));
      else if (entry.kind !== 'halfspaces' || entry.rows.count > 0) {
        this.sets.push(createSet(arena, dimension, entry));
      }
    }
    if (plan.cost.kind === 'custom') this.sets.push(...(plan.cost.problem.constraints ?? []));
    this.revealed = plan.revealedMax ? new HalfspaceTable(arena, dimension, plan.revealedMax) : undefined;
    if (this.revealed) this.sets.push(this.revealed);
    this.halfspace = arena.floats(this.boxes.length + this.sets.length > 0 ? dimension + 1 : 0);
  }

  get drawable(): number {
    return this.sets.length - (this.revealed?.count === 0 ? 1 : 0);
  }

  /** How many constraints are in force. A family counts once. */
  get count(): number {
    return this.boxes.length + this.drawable;
  }

  /** Adds a·x ≤ b. Returns false, having changed nothing, if it is malformed or the plan left no room. */
  reveal(a: ArrayLike<number>, b: number): boolean {
    if (!this.revealed || a.length !== this.halfspace.length - 1 || !Number.isFinite(b)) return false;
    for (let j = 0; j < a.length; j++) if (!Number.isFinite(a[j])) return false;
    this.revealed.add(a, 0, b);
    return true;
  }

  /** How far x lies beyond its most violated halfspace; 0 if it meets every constraint. */
  violation(x: Vector): number {
    let most = 0;
    for (let i = 0; i < this.boxes.length; i++) {
      most = Math.max(most, this.boxes[i].mostViolatedInto(this.halfspace, x));
    }
    for (let i = 0; i < this.drawable; i++) {
      most = Math.max(most, this.sets[i].mostViolatedInto(this.halfspace, x));
    }
    return most;
  }
}

function createSet(
  arena: Arena,
  dimension: number,
  plan: Exclude<ConstraintPlan, { kind: 'box' }>,
): Constraint {
  switch (plan.kind) {
    case 'halfspace':
      return new UncertainHalfspace(arena, plan);
    case 'terminal':
      return new TerminalHalfspace(arena, dimension, plan);
    case 'hyperplane':
      return new Hyperplane(arena, plan.a, plan.b);
    case 'ball':
      return new Ball(arena, plan.center, plan.radius);
    case 'halfspaces': {
      const { count, values, targets } = plan.rows;
      const table = new HalfspaceTable(arena, dimension, count);
      for (let i = 0; i < count; i++) table.add(values, i * dimension, targets[i]);
      return table;
    }
  }
}
