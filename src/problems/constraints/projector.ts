import type { Arena } from '../../math/arena.ts';
import { Polyhedron } from '../../math/polyhedron.ts';
import type { Random } from '../../math/random.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../local-problem.ts';
import type { ConstraintSet } from './constraint-set.ts';
import { excessNoise, HalfspaceFamily, normalise } from './halfspace.ts';
import { HalfspaceTable } from './halfspace-table.ts';
import { Hyperplane } from './simple-sets.ts';

/** Update k makes start · growth^(k − 1) projections, combined as in thesis 3.5 and 6.2. */
interface Batch {
  start: number;
  growth: number;
  projection: 'last' | 'average' | 'parallel' | 'intersection';
}

/** A batch grows to the number of halfspaces in the tables, plus this many for each other constraint. */
const DRAWS_A_SET = 32;

/** The largest batch, when there are this many sets to draw from. */
export function batchSizeMax(batch: Batch, members: number): number {
  return Math.ceil(batch.growth > 1 ? Math.max(batch.start, members) : batch.start);
}

export function batchSizeAt(batch: Batch, k: number, sizeMax: number): number {
  if (batch.growth === 1) return sizeMax;
  return Math.max(1, Math.min(sizeMax, Math.round(batch.start * batch.growth ** (k - 1)))) | 0;
}

/** The projection step of the random projection methods. */
export class Projector {
  private readonly constraints: ConstraintSet;
  private readonly sizeMax: number;
  private readonly point: Vector;
  private readonly sum: Vector;
  private readonly halfspace: Vector;
  private readonly polyhedron: Polyhedron | undefined;

  constructor(
    arena: Arena,
    problem: LocalProblem,
    private readonly batch: Batch,
    private readonly random: Random,
  ) {
    this.constraints = problem.constraints;
    let members = 0;
    for (const set of this.constraints.sets) {
      members += set instanceof HalfspaceTable ? set.capacity : DRAWS_A_SET;
    }
    this.sizeMax = batchSizeMax(batch, members);
    const dimension = members > 0 && this.sizeMax > 1 && batch.projection !== 'last' ? problem.dimension : 0;
    this.point = arena.floats(dimension);
    this.sum = arena.floats(dimension);
    const intersects = dimension > 0 && batch.projection === 'intersection';
    this.halfspace = arena.floats(intersects ? dimension + 1 : 0);
    const sides = this.constraints.sets.some((set) => set instanceof Hyperplane) ? 2 : 1;
    this.polyhedron = intersects ? new Polyhedron(arena, dimension, sides * this.sizeMax) : undefined;
  }

  /** Makes the projections of update k, which counts from 1. */
  project(x: Vector, k: number): void {
    const size = this.constraints.drawable > 0 ? batchSizeAt(this.batch, k, this.sizeMax) : 0;
    if (size === 0) this.clamp(x);
    else if (size === 1 || this.batch.projection === 'last') {
      for (let i = 0; i < size; i++) this.projectOnce(x);
    } else if (this.polyhedron) this.intersect(this.polyhedron, x, size);
    else this.average(x, size);
  }

  private draw(): number {
    const count = this.constraints.drawable;
    return count === 1 ? 0 : this.random.below(count);
  }

  private projectOnce(x: Vector): void {
    this.constraints.sets[this.draw()].projectOnSample(x, this.random);
    this.clamp(x);
  }

  private clamp(x: Vector): void {
    const { boxes } = this.constraints;
    for (let i = 0; i < boxes.length; i++) boxes[i].projectOnSample(x);
  }

  private average(x: Vector, size: number): void {
    const { point, sum } = this;
    sum.fill(0);
    for (let i = 0; i < size; i++) {
      if (i === 0 || this.batch.projection === 'parallel') copyFrom(point, x);
      this.projectOnce(point);
      // Summing moves and not points leaves a feasible x exactly where it is.
      for (let j = 0; j < sum.length; j++) sum[j] += point[j] - x[j];
    }
    for (let j = 0; j < sum.length; j++) x[j] += sum[j] / size;
  }

  /** A set that is not made of halfspaces takes part by its tangent nearest to x. */
  private intersect(polyhedron: Polyhedron, x: Vector, size: number): void {
    const { halfspace, point } = this;
    polyhedron.count = 0;
    for (let i = 0; i < size; i++) {
      const set = this.constraints.sets[this.draw()];
      if (set instanceof HalfspaceFamily) {
        set.drawInto(halfspace, this.random);
        normalise(halfspace, x.length);
      } else set.mostViolatedInto(halfspace, x);
      this.addFace(polyhedron, x);
      if (!(set instanceof Hyperplane)) continue;
      for (let j = 0; j < halfspace.length; j++) halfspace[j] = -halfspace[j];
      this.addFace(polyhedron, x);
    }
    copyFrom(point, x);
    if (polyhedron.project(point)) {
      copyFrom(x, point);
      this.clamp(x);
    } else this.projectOnce(x);
  }

  private addFace(polyhedron: Polyhedron, x: Vector): void {
    polyhedron.faces.set(this.halfspace, polyhedron.count * this.halfspace.length);
    polyhedron.slacks[polyhedron.count++] = excessNoise(this.halfspace, 0, x);
  }
}
