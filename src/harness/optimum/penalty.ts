import { Random } from '../../math/random.ts';
import { addScaled, dot, type Vector } from '../../math/vector.ts';
import type { ConstraintSet } from '../../problems/constraints/constraint-set.ts';
import { Ball, Box, Hyperplane } from '../../problems/constraints/simple-sets.ts';
import type { Constraint } from '../../problems/problem.ts';

interface Term {
  project(y: Vector): void;
  /** The multiplier, divided by the weight. */
  shift: Vector;
}

/**
 * The augmented Lagrangian's terms, weight/2 · dist²(x + shift, set), for a pooled problem that is too
 * large for Newton's method. A set with no plain projection is replaced by the halfspaces found violated.
 */
export class Penalty {
  private readonly terms: Term[] = [];
  private readonly families: Constraint[] = [];
  private readonly projected: Vector;

  constructor(
    constraints: ConstraintSet[],
    dimension: number,
    public weight: number,
  ) {
    const random = new Random('plain sets draw nothing');
    this.projected = new Float64Array(dimension);
    for (const set of constraints.flatMap<Constraint>((own) => [
      ...own.boxes,
      ...own.sets.slice(0, own.drawable),
    ])) {
      const isPlain = set instanceof Box || set instanceof Ball || set instanceof Hyperplane;
      if (isPlain) this.add((y) => (set as Constraint).projectOnSample(y, random));
      else this.families.push(set);
    }
  }

  /** Adds the gradient to the first entries of `sums`, and the value to the one after. */
  addTo(sums: Vector, x: Vector): void {
    for (const term of this.terms) {
      const excess = this.excessOf(term, x);
      for (let j = 0; j < x.length; j++) sums[j] += this.weight * excess[j];
      sums[x.length] += (this.weight * dot(excess, excess)) / 2;
    }
  }

  /** Moves the multipliers after a solve. Returns how far x is from meeting the constraints and them. */
  update(x: Vector): number {
    let residual = 0;
    for (const term of this.terms) {
      const excess = this.excessOf(term, x);
      addScaled(term.shift, -1, excess);
      residual = Math.max(residual, Math.sqrt(dot(term.shift, term.shift)));
      term.shift.set(excess);
    }
    for (const family of this.families) {
      const cut = new Float64Array(x.length + 1);
      const violation = family.mostViolatedInto(cut, x);
      if (violation <= 2 * residual) continue;
      residual = Math.max(residual, violation / 2);
      this.add((y) => addScaled(y, -Math.max(0, dot(y, cut) - cut[y.length]), cut));
    }
    return residual;
  }

  stiffen(factor: number): void {
    this.weight *= factor;
    for (const { shift } of this.terms) for (let j = 0; j < shift.length; j++) shift[j] /= factor;
  }

  private add(project: Term['project']): void {
    this.terms.push({ project, shift: new Float64Array(this.projected.length) });
  }

  private excessOf({ project, shift }: Term, x: Vector): Vector {
    const { projected } = this;
    for (let j = 0; j < x.length; j++) projected[j] = x[j] + shift[j];
    project(projected);
    for (let j = 0; j < x.length; j++) projected[j] = x[j] + shift[j] - projected[j];
    return projected;
  }
}
