import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { Constraint, CutSource } from '../problem.ts';
import type { ConstraintPlan, ProblemPlan } from '../problem-plan.ts';
import { BEND, type WorstCuts } from './cuts.ts';
import { HalfspaceList } from './halfspace.ts';
import { HalfspaceTable } from './halfspace-table.ts';
import { Ball, Box, Hyperplane } from './simple-sets.ts';
import { StateLimits } from './state-limits.ts';
import { TerminalHalfspace, UncertainHalfspace } from './uncertain-halfspace.ts';

/** A curved set that is this near, as a share of its radius, is reported though x meets it. */
const NEARLY = 1e-3;

/** All the constraints that one node knows. */
export class ConstraintSet implements CutSource {
  /** These are cheap and certain, so they follow every sampled projection and are never drawn. */
  readonly boxes: Box[] = [];
  /** The others; the first `drawable` of them are in force. */
  readonly sets: Constraint[] = [];
  private readonly revealed: HalfspaceTable | undefined;
  private readonly halfspace: Vector;

  constructor(arena: Arena, plan: ProblemPlan, measured: Vector) {
    const { dimension } = plan;
    for (const entry of plan.constraints) {
      if (entry.kind === 'box') this.boxes.push(new Box(arena, entry.lower, entry.upper));
      else if (entry.kind !== 'halfspaces' || entry.rows.count > 0) {
        this.sets.push(createSet(arena, dimension, entry, measured));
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

  offerViolated(worst: WorstCuts, x: Vector, skipsStateLimits = false): void {
    const { cut } = worst;
    const dimension = x.length;
    cut[dimension + BEND] = 0;
    for (let i = 0; i < this.boxes.length; i++) {
      const box = this.boxes[i];
      for (let j = 0; j < dimension; j++) {
        if (box.beyond(j, x) <= 0) continue;
        box.sideInto(cut, j, x);
        worst.offer(cut, 0, x);
      }
    }
    for (let i = 0; i < this.drawable; i++) {
      const set = this.sets[i];
      if (skipsStateLimits && (set instanceof TerminalHalfspace || set instanceof StateLimits)) continue;
      cut[dimension + BEND] = 0;
      if (set instanceof HalfspaceList) {
        for (let member = 0; member < set.count; member++) {
          set.memberInto(cut, member);
          worst.offerIfViolated(x);
        }
        continue;
      }
      const beyond = set.mostViolatedInto(cut, x);
      let isNear = false;
      if (set instanceof Ball && set.radius > 0) {
        cut[dimension + BEND] = 1 / set.radius;
        isNear = beyond > -NEARLY * set.radius;
      } else if (set instanceof UncertainHalfspace && set.radius > 0 && set.worstLength > 0) {
        cut[dimension + BEND] = -set.radius / set.worstLength;
        isNear = beyond > -NEARLY * Math.abs(cut[dimension]);
      }
      if (isNear) worst.offer(cut, 0, x);
      else worst.offerIfViolated(x);
    }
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
  measured: Vector,
): Constraint {
  switch (plan.kind) {
    case 'halfspace':
      return new UncertainHalfspace(arena, plan);
    case 'terminal':
      return new TerminalHalfspace(arena, dimension, plan, measured);
    case 'states':
      return new StateLimits(arena, dimension, plan, measured);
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
