import type { Arena } from '../../../math/arena.ts';
import { Polyhedron } from '../../../math/polyhedron.ts';
import { addScaled, copyFrom, norm, type Vector } from '../../../math/vector.ts';
import { BEND, type WorstCuts } from '../../../problems/constraints/cuts.ts';
import { excess, excessNoise } from '../../../problems/constraints/halfspace.ts';
import { CutPool } from './cut-pool.ts';
import type { LocalModel } from './model.ts';

const EQUILIBRATION_PASSES = 12;
/** An entry this small beside its cut, such as cos 90° in doubles, counts as 0 if the cost gives its variable a unit. */
const NEGLIGIBLE_ENTRY = 1e-12;

/**
 * The constraints of the root's QP. In the whitened step u = R s, the QP is a projection on a polyhedron
 * whose faces are the pool's cuts.
 */
export class CuttingPlanes {
  readonly pool: CutPool;
  readonly polyhedron: Polyhedron;
  /** The length of each whitened normal, before it became a face. */
  private readonly lengths: Vector;
  private readonly row: Vector;
  private readonly sums: Vector;
  private readonly counts: Vector;

  /** `own` finds violated constraints among those that the root knows itself. */
  constructor(
    arena: Arena,
    private readonly dimension: number,
    private readonly own: WorstCuts,
  ) {
    this.pool = new CutPool(arena, dimension);
    this.polyhedron = new Polyhedron(arena, dimension, this.pool.capacity);
    this.lengths = arena.floats(this.pool.capacity);
    this.row = arena.floats(dimension);
    this.sums = arena.floats(dimension);
    this.counts = arena.floats(dimension);
  }

  /**
   * Moves u to the nearest point for which x + s meets every cut, and every flat constraint that the root
   * knows: those need no round. Returns false if none was found.
   */
  constrain(u: Vector, model: LocalModel, x: Vector): boolean {
    const { pool, polyhedron, own, sums: trial } = this;
    for (let i = 0; i < pool.count; i++) this.writeFace(i, x, model);
    polyhedron.count = pool.count;
    let isFound = polyhedron.project(u);
    for (let turns = 4 * pool.capacity; this.takeMultipliers(isFound) && turns > 0; turns--) {
      trial.set(u);
      model.unwhiten(trial);
      for (let j = 0; j < trial.length; j++) trial[j] += x[j];
      own.find(trial);
      let added = 0;
      for (let at = 0; at < own.count * pool.length; at += pool.length) {
        if (own.cuts[at + this.dimension + BEND] !== 0 || pool.findTwin(own.cuts, at, trial) >= 0) continue;
        const place = pool.put(-1, own.cuts, at, trial);
        this.writeFace(place, x, model);
        polyhedron.reopen(place);
        added++;
      }
      if (added === 0) break;
      polyhedron.count = pool.count;
      isFound = polyhedron.tighten(u);
    }
    for (let i = 0; i < pool.count; i++) pool.ages[i] = pool.multipliers[i] > 0 ? 0 : pool.ages[i] + 1;
    return isFound;
  }

  /**
   * Writes the shortest step from x, in these units, that meets every cut. Returns false if the cuts
   * conflict; the pool's multipliers then hold the proof.
   */
  restore(step: Vector, x: Vector, units: Vector): boolean {
    const { pool, polyhedron } = this;
    for (let i = 0; i < pool.count; i++) this.writeFace(i, x, units);
    polyhedron.count = pool.count;
    step.fill(0);
    const isFound = polyhedron.project(step);
    for (let j = 0; j < step.length; j++) step[j] /= units[j];
    for (let i = 0; i < pool.count; i++) pool.multipliers[i] = isFound ? 0 : polyhedron.multipliers[i];
    return isFound;
  }

  /** Adds the root's own worst cuts at x to the pool, curved ones too. */
  takeOwn(x: Vector): void {
    const { own, pool } = this;
    own.find(x);
    pool.takeReport(own.cuts, 0, own.count * pool.length, x);
  }

  /** Moves x into the root's own constraints, as far as cuts can take it. `step` is scratch. */
  projectOnOwn(x: Vector, step: Vector, units: Vector): void {
    for (let turns = this.pool.capacity; turns > 0; turns--) {
      this.takeOwn(x);
      if (!this.pool.hasNews || !this.restore(step, x, units)) return;
      addScaled(x, 1, step);
    }
  }

  /** Adds Σ multiplier · normal to a gradient, which makes it the Lagrangian's, and the terms' sizes to `terms`. */
  addNormals(gradient: Vector, terms: Vector): void {
    const { cuts, length, multipliers, count } = this.pool;
    for (let i = 0; i < count; i++) {
      for (let j = 0; multipliers[i] > 0 && j < gradient.length; j++) {
        gradient[j] += multipliers[i] * cuts[i * length + j];
        terms[j] += multipliers[i] * Math.abs(cuts[i * length + j]);
      }
    }
  }

  /** Σ multiplier · violation at x. */
  violationCost(x: Vector): number {
    const { cuts, length, multipliers, count } = this.pool;
    let sum = 0;
    for (let i = 0; i < count; i++) sum += multipliers[i] * Math.max(0, excess(cuts, i * length, x));
    return sum;
  }

  /**
   * Rescales the units until the gradient and the cuts, as the rows of a matrix, have entries of one size in
   * each row and column (Sinkhorn and Knopp). A linear programme has no curvature from which to take its units.
   * Entries of 0 do not count: a sparse matrix may have no scaling that evens out its sums, and the units
   * would drift apart with every pass.
   */
  equilibrate(units: Vector, gradient: Vector): void {
    const { pool, row, sums, counts } = this;
    for (let pass = 0; pass < EQUILIBRATION_PASSES; pass++) {
      sums.fill(0);
      counts.fill(0);
      for (let i = -1; i < pool.count; i++) {
        if (i >= 0 && (pool.boundedBy(i) >= 0 || pool.cuts[i * pool.length + this.dimension + BEND] !== 0))
          continue;
        if (i < 0) row.set(gradient);
        else copyFrom(row, pool.cuts, i * pool.length);
        for (let j = 0; j < row.length; j++) row[j] /= units[j];
        const size = norm(row);
        let entries = 0;
        for (let j = 0; j < row.length; j++) {
          if (i >= 0 && gradient[j] !== 0 && Math.abs(row[j]) < NEGLIGIBLE_ENTRY * size) row[j] = 0;
          if (row[j] !== 0) entries++;
        }
        for (let j = 0; j < row.length; j++) {
          if (row[j] === 0) continue;
          sums[j] += entries * (row[j] / size) ** 2;
          counts[j]++;
        }
      }
      for (let j = 0; j < sums.length; j++) if (sums[j] > 0) units[j] *= Math.sqrt(sums[j] / counts[j]);
    }
  }

  private takeMultipliers(isFound: boolean): boolean {
    const { pool, polyhedron } = this;
    for (let i = 0; i < pool.count; i++) {
      pool.multipliers[i] = isFound ? polyhedron.multipliers[i] / this.lengths[i] : 0;
    }
    return isFound;
  }

  private writeFace(cut: number, x: Vector, metric: LocalModel | Vector): void {
    const { dimension, polyhedron, row } = this;
    const { cuts, length } = this.pool;
    copyFrom(row, cuts, cut * length);
    if (metric instanceof Float64Array) for (let j = 0; j < dimension; j++) row[j] /= metric[j];
    else metric.whiten(row);
    const size = norm(row) || 1;
    const base = cut * (dimension + 1);
    for (let j = 0; j < dimension; j++) polyhedron.faces[base + j] = row[j] / size;
    polyhedron.faces[base + dimension] = -excess(cuts, cut * length, x) / size;
    polyhedron.slacks[cut] = excessNoise(cuts, cut * length, x) / size;
    this.lengths[cut] = size;
  }
}
