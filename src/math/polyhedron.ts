import type { Arena } from './arena.ts';
import { rowBase, solveUpper, triangleLength } from './triangle.ts';
import { norm, type Vector } from './vector.ts';

/** A unit normal this close to the span of the active ones lies in it. */
const DEPENDENT = 1e-12;
/** The rounding error of a violation, relative to the size of the point. */
const ROUNDING = 1e-15;
/** Dependent faces conflict only when they miss each other by this many times their rounding error. */
const CONFLICT = 1e4;

const IDLE = 0;
const ACTIVE = 1;
const WAIVED = 2;

/**
 * The small QP: projection on an intersection of halfspaces, by the dual active-set method of
 * Goldfarb and Idnani. A change of variables brings any strictly convex QP to this form.
 */
export class Polyhedron {
  /** Face i is a·y ≤ b with ‖a‖ = 1 or 0, stored as a and then b from `i * (dimension + 1)`. */
  readonly faces: Vector;
  /** For each face, a violation that rounding in its b could account for. */
  readonly slacks: Vector;
  /** After `project`: the multiplier of each face or, if there is no point, its weight in the proof. */
  readonly multipliers: Vector;
  count = 0;

  private readonly states: Uint8Array;
  private readonly active: Int32Array;
  private activeCount = 0;
  /** What `settle` cannot remove of the rounding of the move from the start. */
  private moveNoise = 0;
  private readonly rankMax: number;
  /** The active normals are Q T, with `basis` holding the orthonormal columns of Q one after another. */
  private readonly basis: Vector;
  private readonly triangle: Vector;
  private readonly outside: Vector;
  private readonly inside: Vector;

  constructor(
    arena: Arena,
    private readonly dimension: number,
    readonly capacity: number,
  ) {
    this.rankMax = Math.min(dimension, capacity);
    this.faces = arena.floats(capacity * (dimension + 1));
    this.slacks = arena.floats(capacity);
    this.multipliers = arena.floats(capacity);
    this.states = arena.bytes(capacity);
    this.active = arena.integers(this.rankMax);
    this.basis = arena.floats(this.rankMax * dimension);
    this.triangle = arena.floats(triangleLength(this.rankMax));
    this.outside = arena.floats(dimension);
    this.inside = arena.floats(this.rankMax);
  }

  /** Moves the point to the nearest one that meets every face. Returns false if there is none. */
  project(point: Vector): boolean {
    this.multipliers.fill(0);
    this.states.fill(IDLE);
    this.activeCount = 0;
    this.moveNoise = ROUNDING ** 2 * norm(point);
    return this.tighten(point);
  }

  /** Goes on from the last projection, after faces have been added, or idle ones replaced and reopened. */
  tighten(point: Vector): boolean {
    // The method is finite in exact arithmetic; the limit ends a cycle that rounding might cause.
    for (let turns = 20 * (this.count + 1); turns > 0; turns--) {
      const face = this.mostViolated(point);
      if (face < 0) break;
      if (!this.enforce(face, point)) return false;
    }
    return true;
  }

  /** Forgets what was known of the face that last had this place. */
  reopen(face: number): void {
    const place = this.active.indexOf(face);
    if (place >= 0 && place < this.activeCount && this.multipliers[face] <= 0) this.release(place);
    if (this.states[face] === WAIVED) this.states[face] = IDLE;
  }

  /** Puts the point back on the active faces. A long move leaves them by its own rounding error. */
  settle(point: Vector): void {
    const { dimension, active } = this;
    let isCone = true;
    for (let i = 0; i < this.activeCount; i++) {
      this.inside[i] = this.violation(active[i], point);
      isCone &&= this.faces[active[i] * (dimension + 1) + dimension] === 0;
    }
    this.cancel(point);
    // Faces through 0 have no scale of their own, so nothing but rounding can be left so near their apex.
    if (isCone && norm(point) <= this.moveNoise) point.fill(0);
  }

  /** Turns a shift of the point that is projected into that of its projection, if rounding shifts the faces too. */
  shake(shift: Vector, jitter: (probe: number, face: number) => number, probe: number): void {
    const { dimension, faces } = this;
    for (let i = 0; i < this.activeCount; i++) {
      const face = this.active[i];
      let sum = (this.slacks[face] * jitter(probe, face)) / 4;
      for (let j = 0; j < dimension; j++) sum += faces[face * (dimension + 1) + j] * shift[j];
      this.inside[i] = sum;
    }
    this.cancel(shift);
  }

  private violation(face: number, point: Vector): number {
    const base = face * (this.dimension + 1);
    let sum = -this.faces[base + this.dimension];
    for (let j = 0; j < this.dimension; j++) sum += this.faces[base + j] * point[j];
    return sum;
  }

  private mostViolated(point: Vector): number {
    let worst = -1;
    let most = ROUNDING * norm(point);
    for (let face = 0; face < this.count; face++) {
      if (this.states[face] !== IDLE) continue;
      const excess = this.violation(face, point) - this.slacks[face];
      if (excess > most) {
        most = excess;
        worst = face;
      }
    }
    return worst;
  }

  /** Moves along the active faces until this one holds, releasing each whose multiplier reaches zero. */
  private enforce(face: number, point: Vector): boolean {
    const { active, inside, outside, multipliers } = this;
    for (;;) {
      this.split(face);
      solveUpper(this.triangle, this.rankMax, inside, this.activeCount);
      const room = this.activeCount < this.rankMax ? norm(outside) : 0;
      const excess = this.violation(face, point);
      let noise = this.slacks[face] + ROUNDING * norm(point) + this.moveNoise;
      let step = room > DEPENDENT ? Math.max(0, excess) / (room * room) : Infinity;
      let blocking = -1;
      for (let i = 0; i < this.activeCount; i++) {
        noise += Math.abs(inside[i]) * this.slacks[active[i]];
        if (inside[i] > DEPENDENT && multipliers[active[i]] < step * inside[i]) {
          step = multipliers[active[i]] / inside[i];
          blocking = i;
        }
      }
      if (step === Infinity) {
        if (excess > CONFLICT * noise) return this.refute(face);
        this.states[face] = WAIVED;
        return true;
      }
      if (room > DEPENDENT) for (let j = 0; j < point.length; j++) point[j] -= step * outside[j];
      for (let i = 0; i < this.activeCount; i++) multipliers[active[i]] -= step * inside[i];
      multipliers[face] += step;
      if (blocking < 0) break;
      this.release(blocking);
    }
    this.activate(face);
    this.settle(point);
    return true;
  }

  /** Writes Farkas's proof: this face and the active ones add up to 0 ≤ a negative number. */
  private refute(face: number): false {
    this.multipliers.fill(0);
    this.multipliers[face] = 1;
    for (let i = 0; i < this.activeCount; i++) {
      if (this.inside[i] < -1e-9) this.multipliers[this.active[i]] = -this.inside[i];
    }
    return false;
  }

  /** Splits a normal into coordinates in the basis and a rest. Twice is enough for Gram–Schmidt. */
  private split(face: number): void {
    const { dimension, basis, inside, outside } = this;
    for (let j = 0; j < dimension; j++) outside[j] = this.faces[face * (dimension + 1) + j];
    inside.fill(0);
    for (let pass = 0; pass < 2; pass++) {
      for (let i = 0; i < this.activeCount; i++) {
        let along = 0;
        for (let j = 0; j < dimension; j++) along += basis[i * dimension + j] * outside[j];
        for (let j = 0; j < dimension; j++) outside[j] -= along * basis[i * dimension + j];
        inside[i] += along;
      }
    }
  }

  private activate(face: number): void {
    this.split(face);
    const place = this.activeCount++;
    const length = norm(this.outside);
    this.inside[place] = length;
    for (let i = 0; i <= place; i++) this.triangle[rowBase(this.rankMax, i) + place] = this.inside[i];
    for (let j = 0; j < this.dimension; j++)
      this.basis[place * this.dimension + j] = this.outside[j] / length;
    this.active[place] = face;
    this.states[face] = ACTIVE;
  }

  /** Drops a column of T, and rotates the rest back into a triangle. */
  private release(place: number): void {
    const { dimension, basis, triangle, rankMax, active } = this;
    const count = --this.activeCount;
    this.states[active[place]] = IDLE;
    this.multipliers[active[place]] = 0;
    for (let i = place; i < count; i++) {
      const upper = rowBase(rankMax, i);
      const lower = rowBase(rankMax, i + 1);
      const length = Math.sqrt(triangle[upper + i + 1] ** 2 + triangle[lower + i + 1] ** 2);
      const cos = triangle[upper + i + 1] / length;
      const sin = triangle[lower + i + 1] / length;
      for (let k = i + 1; k <= count; k++) {
        const above = triangle[upper + k];
        triangle[upper + k] = cos * above + sin * triangle[lower + k];
        triangle[lower + k] = cos * triangle[lower + k] - sin * above;
      }
      for (let at = i * dimension; at < (i + 1) * dimension; at++) {
        const above = basis[at];
        basis[at] = cos * above + sin * basis[at + dimension];
        basis[at + dimension] = cos * basis[at + dimension] - sin * above;
      }
      for (let k = 0; k <= i; k++) triangle[rowBase(rankMax, k) + i] = triangle[rowBase(rankMax, k) + i + 1];
      active[i] = active[i + 1];
    }
  }

  /** Makes the shortest move that changes each active face's violation by minus its entry of `inside`. */
  private cancel(point: Vector): void {
    const { dimension, inside, triangle, rankMax } = this;
    for (let i = 0; i < this.activeCount; i++) {
      for (let k = 0; k < i; k++) inside[i] -= triangle[rowBase(rankMax, k) + i] * inside[k];
      inside[i] /= triangle[rowBase(rankMax, i) + i];
    }
    for (let i = 0; i < this.activeCount; i++) {
      for (let j = 0; j < dimension; j++) point[j] -= inside[i] * this.basis[i * dimension + j];
    }
  }
}
