import type { Arena } from '../../../math/arena.ts';
import { foldRow } from '../../../math/triangle.ts';
import { copyFrom, norm, type Vector, weightedNorm } from '../../../math/vector.ts';
import { BEND, cutLength, OWNER } from '../../../problems/constraints/cuts.ts';
import { excess, excessNoise } from '../../../problems/constraints/halfspace.ts';
import type { LocalModel } from './model.ts';

/** Room beyond twice the number of variables, of which at most half are active at once. */
const SPARE = 8;
/** A new tangent replaces an old one of the same set when the cosine between them exceeds this. */
const SAME_TANGENT = 1 - 1e-6;
/** A point lies on a cut when it misses it by less than this share of the cut's terms. */
const TIGHT = 1e-9;

/** The cuts that the root has heard of in this solve: an outer approximation of the fleet's constraints. */
export class CutPool {
  readonly capacity: number;
  /** Cut i starts at `i * length`. */
  readonly cuts: Vector;
  readonly length: number;
  /** From the last QP. */
  readonly multipliers: Vector;
  /** How many QPs have passed since each cut was new or active. */
  readonly ages: Int32Array;
  count = 0;
  /** Whether the last report violated a cut that the pool lacked. */
  hasNews = false;
  private readonly row: Vector;
  private readonly axis: Vector;

  constructor(
    arena: Arena,
    private readonly dimension: number,
  ) {
    this.capacity = 2 * dimension + SPARE;
    this.length = cutLength(dimension);
    this.cuts = arena.floats(this.capacity * this.length);
    this.multipliers = arena.floats(this.capacity);
    this.ages = arena.integers(this.capacity);
    this.row = arena.floats(dimension);
    this.axis = arena.floats(dimension);
  }

  clear(): void {
    this.count = 0;
    this.hasNews = false;
  }

  /** Takes the cuts that a report holds from `from` up to `to`. They were found at x. */
  takeReport(report: Vector, from: number, to: number, x: Vector): void {
    this.hasNews = false;
    for (let at = from; at < to; at += this.length) {
      const twin = this.findTwin(report, at, x);
      if (twin < 0 && excess(report, at, x) > excessNoise(report, at, x)) this.hasNews = true;
      this.put(twin, report, at, x);
    }
  }

  /** Stores a cut at this place or, for −1, at a free one or that of the stalest. Returns the place. */
  put(twin: number, source: Vector, at: number, x: Vector): number {
    const place = twin >= 0 ? twin : this.count < this.capacity ? this.count++ : this.stalest(x);
    if (twin < 0) this.multipliers[place] = 0;
    this.ages[place] = 0;
    for (let j = 0; j < this.length; j++) this.cuts[place * this.length + j] = source[at + j];
    return place;
  }

  /** The cut in the pool that this one repeats or, being a newer tangent at x, improves on; or −1. */
  findTwin(source: Vector, at: number, x: Vector): number {
    const { dimension, cuts } = this;
    const bend = source[at + dimension + BEND];
    for (let i = 0; i < this.count; i++) {
      const base = i * this.length;
      let equal = 0;
      while (equal <= dimension && cuts[base + equal] === source[at + equal]) equal++;
      if (equal > dimension) return i;
      if (bend === 0 || cuts[base + dimension + OWNER] !== source[at + dimension + OWNER]) continue;
      let cosine = 0;
      for (let j = 0; j < dimension; j++) cosine += cuts[base + j] * source[at + j];
      const isAlike = Math.abs(cuts[base + dimension + BEND] - bend) <= 1e-2 * Math.abs(bend);
      // No tangent of a set is more violated than the one at x, so one that is belongs to another set.
      const isWeaker = excess(cuts, base, x) <= excess(source, at, x) + excessNoise(source, at, x);
      if (cosine >= SAME_TANGENT && isAlike && isWeaker) return i;
    }
    return -1;
  }

  hasActive(): boolean {
    for (let i = 0; i < this.count; i++) if (this.multipliers[i] > 0) return true;
    return false;
  }

  hasActiveBends(): boolean {
    for (let i = 0; i < this.count; i++) {
      if (this.multipliers[i] > 0 && this.cuts[i * this.length + this.dimension + BEND] !== 0) return true;
    }
    return false;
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

  /**
   * Adds the normals of the cuts on which x lies to a model's factor, each at the model's own scale.
   * Returns false if one of them is curved, and so may touch the other answers at x alone.
   */
  addTight(model: LocalModel, x: Vector): boolean {
    const { row, cuts } = this;
    for (let i = 0; i < this.count; i++) {
      copyFrom(row, cuts, i * this.length);
      if (!(this.multipliers[i] > 0) && excess(cuts, i * this.length, x) < -TIGHT * norm(x)) continue;
      if (cuts[i * this.length + this.dimension + BEND] !== 0) return false;
      let most = 0;
      for (let j = 0; j < row.length; j++) most = Math.max(most, Math.abs(row[j]) / model.scaleOf(j));
      for (let j = 0; j < row.length; j++) row[j] /= most;
      foldRow(model.factor, row);
    }
    return true;
  }

  /** Whether x meets every cut, to far less than any tolerance. `units` gives each variable's scale. */
  holds(x: Vector, units: Vector): boolean {
    const size = weightedNorm(x, units);
    for (let i = 0; i < this.count; i++) {
      if (excess(this.cuts, i * this.length, x) > TIGHT * size * this.normOf(i, units)) return false;
    }
    return true;
  }

  /** Whether no cut stops a move along this direction, however long. */
  isOpenAlong(direction: Vector, units: Vector): boolean {
    const size = weightedNorm(direction, units);
    for (let i = 0; i < this.count; i++) {
      const base = i * this.length;
      const rate = excess(this.cuts, base, direction) + this.cuts[base + this.dimension];
      if (rate > TIGHT * size * this.normOf(i, units)) return false;
    }
    return true;
  }

  /** Puts x exactly on each bound on a single variable that it violates, or that is active. */
  snap(x: Vector, low: Vector): void {
    const { dimension, cuts } = this;
    for (let i = 0; i < this.count; i++) {
      const base = i * this.length;
      const variable = this.boundedBy(i);
      if (variable < 0 || !(this.multipliers[i] > 0 || excess(cuts, base, x) > 0)) continue;
      // Adding 0 turns −0 into 0.
      x[variable] = cuts[base + dimension] / cuts[base + variable] + 0;
      low[variable] = 0;
    }
  }

  /** The one variable that a cut bounds, or −1 if it has several. */
  boundedBy(cut: number): number {
    let variable = -1;
    for (let j = 0; j < this.dimension; j++) {
      if (this.cuts[cut * this.length + j] === 0) continue;
      if (variable >= 0) return -1;
      variable = j;
    }
    return variable;
  }

  /** Writes the owners of the cuts with a multiplier, in rising order, and returns how many. */
  ownersInto(target: Vector, offset: number, most: number): number {
    let count = 0;
    for (let last = -1; count < most; count++) {
      let next = Infinity;
      for (let i = 0; i < this.count; i++) {
        const owner = this.cuts[i * this.length + this.dimension + OWNER];
        if (this.multipliers[i] > 0 && owner > last) next = Math.min(next, owner);
      }
      if (next === Infinity) break;
      target[offset + count] = next;
      last = next;
    }
    return count;
  }

  /** The length of a cut's normal, where each variable is measured in its unit. */
  normOf(cut: number, units: Vector): number {
    let squares = 0;
    for (let j = 0; j < this.dimension; j++) squares += (this.cuts[cut * this.length + j] / units[j]) ** 2;
    return Math.sqrt(squares);
  }

  /** Of the cuts that are not active, the one that has long lain furthest inside. */
  private stalest(x: Vector): number {
    let stalest = 0;
    let least = Infinity;
    for (let i = 0; i < this.count; i++) {
      const closeness = excess(this.cuts, i * this.length, x) * (1 + this.ages[i]);
      if (this.multipliers[i] > 0 || closeness >= least) continue;
      least = closeness;
      stalest = i;
    }
    return stalest;
  }
}
