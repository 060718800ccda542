import type { Arena } from '../../math/arena.ts';
import { Polyhedron } from '../../math/polyhedron.ts';
import { foldRow } from '../../math/triangle.ts';
import { copyFrom, norm, type Vector } from '../../math/vector.ts';
import { BEND, cutLength, OWNER } from '../../problems/constraints/cuts.ts';
import { excess, excessNoise } from '../../problems/constraints/halfspace.ts';
import type { NewtonModel } from './model.ts';

/** Room beyond twice the number of variables, of which at most half are active at once. */
const SPARE = 8;
/** A new tangent replaces an old one of the same set when the cosine between them exceeds this. */
const SAME_TANGENT = 1 - 1e-6;

/** The cuts that the root has heard of in this solve, and the QP that steps within them. */
export class NewtonCuts {
  /** Whether the last report violated a cut that the pool lacked. */
  fresh = false;
  /** Σ multiplier · violation at the point of the last `constrain`. */
  debt = 0;
  private count = 0;
  private readonly length: number;
  private readonly cuts: Vector;
  private readonly multipliers: Vector;
  /** How many steps have passed since each cut was active. */
  private readonly ages: Int32Array;
  private readonly normalLengths: Vector;
  private readonly polyhedron: Polyhedron;
  private readonly row: Vector;
  private readonly axis: Vector;

  constructor(
    arena: Arena,
    private readonly dimension: number,
  ) {
    const capacity = 2 * dimension + SPARE;
    this.length = cutLength(dimension);
    this.cuts = arena.floats(capacity * this.length);
    this.multipliers = arena.floats(capacity);
    this.ages = arena.integers(capacity);
    this.normalLengths = arena.floats(capacity);
    this.polyhedron = new Polyhedron(arena, dimension, capacity);
    this.row = arena.floats(dimension);
    this.axis = arena.floats(dimension);
  }

  clear(): void {
    this.count = 0;
  }

  /** Takes the cuts that a report holds from `from` up to `to`. They were found at x. */
  take(report: Vector, from: number, to: number, x: Vector): void {
    this.fresh = false;
    for (let at = from; at < to; at += this.length) {
      let place = this.findTwin(report, at);
      if (place < 0) {
        if (excess(report, at, x) > excessNoise(report, at, x)) this.fresh = true;
        place = this.count < this.ages.length ? this.count++ : this.stalest(x);
        this.multipliers[place] = 0;
      }
      this.ages[place] = 0;
      for (let j = 0; j < this.length; j++) this.cuts[place * this.length + j] = report[at + j];
    }
  }

  /** Adds the curvature of the active curved sets to a factor, which makes the step one of SQP. */
  addBends(factor: Vector, x: Vector): void {
    const { dimension, cuts, row, axis } = this;
    for (let i = 0; i < this.count; i++) {
      const bend = cuts[i * this.length + dimension + BEND];
      if (bend === 0 || !(this.multipliers[i] > 0)) continue;
      if (bend > 0) copyFrom(axis, cuts, i * this.length);
      else copyFrom(axis, x);
      const size = norm(axis);
      if (size === 0) continue;
      // The Hessian is a multiple of the projector across the axis, which is its own square root.
      const weight = Math.sqrt(this.multipliers[i] * (bend > 0 ? bend : -bend / size));
      for (let k = 0; k < dimension; k++) {
        for (let j = 0; j < dimension; j++) {
          row[j] = weight * ((j === k ? 1 : 0) - (axis[j] / size) * (axis[k] / size));
        }
        foldRow(factor, row);
      }
    }
  }

  /** Adds the active normals to a factor, each at the factor's own scale: they too determine the answer. */
  addActive(model: NewtonModel): void {
    const { row } = this;
    for (let i = 0; i < this.count; i++) {
      if (!(this.multipliers[i] > 0)) continue;
      copyFrom(row, this.cuts, i * this.length);
      let most = 0;
      for (let j = 0; j < row.length; j++) most = Math.max(most, Math.abs(row[j]) / model.scaleOf(j));
      for (let j = 0; j < row.length; j++) row[j] /= most;
      foldRow(model.factor, row);
    }
  }

  /** Moves u = R s to the nearest point for which x + s meets every cut. Returns false if none was found. */
  constrain(u: Vector, model: NewtonModel, x: Vector): boolean {
    this.writeFaces(x, model);
    const found = this.polyhedron.project(u);
    this.debt = 0;
    for (let i = 0; i < this.count; i++) {
      this.multipliers[i] = found ? this.polyhedron.multipliers[i] / this.normalLengths[i] : 0;
      this.ages[i] = this.multipliers[i] > 0 ? 0 : this.ages[i] + 1;
      this.debt += this.multipliers[i] * Math.max(0, excess(this.cuts, i * this.length, x));
    }
    return found;
  }

  /** Writes the shortest step from x that meets every cut. Returns false if the cuts conflict. */
  restore(step: Vector, x: Vector): boolean {
    this.writeFaces(x, undefined);
    step.fill(0);
    return this.polyhedron.project(step);
  }

  /** After `restore` has failed: writes the owners of the conflicting cuts, and returns how many. */
  ownersInto(target: Vector, offset: number, most: number): number {
    let count = 0;
    for (let last = -1; count < most; count++) {
      let next = Infinity;
      for (let i = 0; i < this.count; i++) {
        const owner = this.cuts[i * this.length + this.dimension + OWNER];
        if (this.polyhedron.multipliers[i] > 0 && owner > last) next = Math.min(next, owner);
      }
      if (next === Infinity) break;
      target[offset + count] = next;
      last = next;
    }
    return count;
  }

  /** Puts x exactly on each bound on a single variable that it violates, or that is active. */
  snap(x: Vector): void {
    const { dimension, cuts } = this;
    for (let i = 0; i < this.count; i++) {
      const base = i * this.length;
      if (!(this.multipliers[i] > 0 || excess(cuts, base, x) > 0)) continue;
      let variable = 0;
      let entries = 0;
      for (let j = 0; j < dimension; j++) {
        if (cuts[base + j] === 0) continue;
        variable = j;
        entries++;
      }
      // Adding 0 turns −0 into 0.
      if (entries === 1) x[variable] = cuts[base + dimension] / cuts[base + variable] + 0;
    }
  }

  private writeFaces(x: Vector, model: NewtonModel | undefined): void {
    const { dimension, polyhedron, row, cuts } = this;
    polyhedron.count = this.count;
    for (let i = 0; i < this.count; i++) {
      copyFrom(row, cuts, i * this.length);
      model?.whiten(row);
      const size = norm(row) || 1;
      const base = i * (dimension + 1);
      for (let j = 0; j < dimension; j++) polyhedron.faces[base + j] = row[j] / size;
      polyhedron.faces[base + dimension] = -excess(cuts, i * this.length, x) / size;
      polyhedron.slacks[i] = excessNoise(cuts, i * this.length, x) / size;
      this.normalLengths[i] = size;
    }
  }

  /** The cut in the pool that this one repeats or, being a newer tangent, improves on; or −1. */
  private findTwin(report: Vector, at: number): number {
    const { dimension, cuts } = this;
    const bend = report[at + dimension + BEND];
    for (let i = 0; i < this.count; i++) {
      const base = i * this.length;
      let cosine = 0;
      let same = true;
      for (let j = 0; j <= dimension; j++) {
        if (j < dimension) cosine += cuts[base + j] * report[at + j];
        if (cuts[base + j] !== report[at + j]) same = false;
      }
      if (same) return i;
      if (bend === 0 || cosine < SAME_TANGENT) continue;
      const sameOwner = cuts[base + dimension + OWNER] === report[at + dimension + OWNER];
      if (sameOwner && Math.abs(cuts[base + dimension + BEND] - bend) <= 1e-2 * Math.abs(bend)) return i;
    }
    return -1;
  }

  /** Of the cuts that have been idle for a step or more, the one that lies furthest from x. */
  private stalest(x: Vector): number {
    let stalest = 0;
    let least = Infinity;
    for (let i = 0; i < this.count; i++) {
      if (this.ages[i] === 0) continue;
      const closeness = -Math.abs(excess(this.cuts, i * this.length, x)) * this.ages[i];
      if (closeness < least) {
        least = closeness;
        stalest = i;
      }
    }
    return stalest;
  }
}
