import type { Arena } from '../../math/arena.ts';
import { foldRow } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { PackingPlan, SharePlan } from '../../runtime/lease/share-plan.ts';
import { barrierWeight } from './member.ts';
import { strandedOf } from './packing.ts';
import { FIRST_MU } from './rounds.ts';

/** An equality is a row this stiff for its size and price, as in the proximal method of multipliers, so that repeated ones do no harm. */
const EQUALITY_STIFFNESS = 1e8;
/** Where large terms cancel, rounding keeps a row from being judged against less than this share of them. */
const CANCELLING_SHARE = 1e-4;
/** ‖v‖ ≤ U is stated as √(‖v‖² + (κU)²) ≤ √(1 + κ²)·U, which is the same set, is smooth at 0, and is nearly linear afar. */
const KAPPA = 0.5;
const STRETCH = Math.sqrt(1 + KAPPA * KAPPA);

/**
 * The limits' side of the interior-point method: for each row and block, g(totals) + s = 0 with s ≥ 0 and a
 * multiplier z. Vectors over the totals hold total t of block b at t·blocks + b.
 */
export class LimitRows {
  blocks = 1;
  /** After `linearise`: complementarity and its weights, the worst residual relative to its limit, and Σ z·g. */
  gap = 0;
  weight = 0;
  residual = 0;
  pressure = 0;
  private readonly totals: number;
  /** Each row is divided by its largest coefficient. */
  private readonly norms: number[];
  private readonly bounds: Vector;
  /** What the blocks after the first may count on. */
  private readonly laterBounds: Vector;
  /** These are by row and block. The gradient is `alongReal` times the real coefficients, and so on. */
  private readonly g: Vector;
  private readonly alongReal: Vector;
  private readonly alongImaginary: Vector;
  private readonly s: Vector;
  private readonly z: Vector;
  private readonly ds: Vector;
  private readonly dz: Vector;
  private readonly aim: Vector;
  private readonly weights: Vector;
  /** What a row's errors are measured against, and for an equality how hard it pulls. */
  private readonly sizes: Vector;
  private readonly stiffnesses: Vector;
  private readonly scratch: Vector;

  constructor(
    arena: Arena,
    private readonly plan: SharePlan,
    blocksMax: number,
  ) {
    const vector = (): Vector => arena.floats(plan.rows.length * blocksMax);
    this.totals = plan.sides * plan.lease.limits[0].weights.length;
    this.norms = plan.rows.map(
      ({ real, imaginary = [] }) => Math.max(...[...real, ...imaginary].map(Math.abs)) || 1,
    );
    this.bounds = arena.floats(plan.lease.limits.length);
    this.laterBounds = arena.floats(plan.lease.limits.length);
    this.g = vector();
    this.alongReal = vector();
    this.alongImaginary = vector();
    this.s = vector();
    this.z = vector();
    this.ds = vector();
    this.dz = vector();
    this.aim = vector();
    this.weights = vector();
    this.sizes = vector();
    this.stiffnesses = vector();
    this.scratch = arena.floats(this.totals);
  }

  setBounds(bounds: Vector): void {
    this.bounds.set(bounds);
    this.laterBounds.set(bounds);
  }

  /** Call for a plan that may put jobs off. */
  discountLaterBlocks(packings: PackingPlan[]): void {
    for (let limit = 0; limit < packings.length; limit++)
      this.laterBounds[limit] = this.bounds[limit] - strandedOf(packings[limit], this.bounds[limit]);
  }

  /** Evaluates the rows at the totals y, and folds each block's part of the Newton matrix into its factor. */
  linearise(y: Vector, slopeMin: number, factors: Vector[], isFirst: boolean): void {
    const { plan, blocks, g, s, z } = this;
    this.gap = this.weight = this.residual = this.pressure = 0;
    for (let row = 0; row < plan.rows.length; row++) {
      const { limit, base, real, imaginary } = plan.rows[row];
      const unit = this.norms[row] * plan.unit;
      for (let block = 0; block < blocks; block++) {
        const bound = (block === 0 ? this.bounds : this.laterBounds)[limit] / unit;
        const size = Math.max(Math.abs(bound), plan.grain / plan.unit);
        const i = row * blocks + block;
        const a = base[0] / unit + this.sum(row, real, y, block);
        const b = imaginary ? base[1] / unit + this.sum(row, imaginary, y, block) : 0;
        const soft = KAPPA * Math.max(bound, 1e-9 * size);
        const length = Math.sqrt(a * a + b * b + soft * soft);
        g[i] = imaginary ? length - STRETCH * bound : a - bound;
        this.alongReal[i] = imaginary ? a / length : 1;
        this.alongImaginary[i] = b / length;
        const weight = barrierWeight(plan.jobs, block, size);
        this.weights[i] = weight;
        const isEqual = this.isEqual(row);
        if (isFirst) {
          s[i] = isEqual ? 0 : Math.max(Math.abs(g[i]), Math.min(size, 1));
          z[i] = isEqual ? 0 : (FIRST_MU * weight) / s[i];
        } else if (imaginary && g[i] < -0.5 * s[i] && g[i] > -2 * s[i]) {
          // A curved row leaves a residual after every step, which a slack that is far from 0 can take up.
          s[i] = -g[i];
        }
        this.aim[i] = 0;
        this.gap += s[i] * z[i];
        this.weight += isEqual ? 0 : weight;
        this.pressure += z[i] * g[i];
        let terms = Math.abs(base[0]) / unit;
        for (let t = 0; t < this.totals; t++)
          terms += Math.abs(real[t] * y[t * blocks + block]) / this.norms[row];
        this.sizes[i] = Math.max(size, CANCELLING_SHARE * terms);
        this.residual = Math.max(this.residual, Math.abs(g[i] + s[i]) / this.sizes[i]);
        this.stiffnesses[i] = isEqual
          ? (EQUALITY_STIFFNESS * Math.max(Math.abs(z[i]), slopeMin)) / Math.max(this.sizes[i], terms)
          : z[i] / s[i];
        const stiffness = Math.sqrt(this.stiffnesses[i]);
        if (!imaginary) {
          this.fold(factors[block], row, stiffness, 0);
          continue;
        }
        // The Hessian of the length is 1/length across the pair of sums, and soft²/length³ along it.
        const radius = Math.sqrt(a * a + b * b);
        const cosine = radius > 0 ? a / radius : 1;
        const sine = radius > 0 ? b / radius : 0;
        const across = Math.sqrt(z[i] / length);
        const along = Math.sqrt((stiffness * radius) ** 2 + (across * soft) ** 2) / length;
        this.fold(factors[block], row, along * cosine, along * sine);
        this.fold(factors[block], row, -across * sine, across * cosine);
      }
    }
  }

  /** How far the worst row is from being either full or free, where a price of this size counts as 1. */
  errorAgainst(price: number): number {
    const { s, z, sizes } = this;
    let error = this.residual;
    for (let i = 0; i < this.plan.rows.length * this.blocks; i++)
      error = Math.max(error, (s[i] * z[i]) / (sizes[i] * Math.max(z[i], price)));
    return error;
  }

  /** Adds Σ z·∇g to `prices`: with the present z, or with the z that a step would give if the totals stayed. */
  addPrices(prices: Vector, isAfterStep: boolean): void {
    const { plan, blocks } = this;
    for (let row = 0; row < plan.rows.length; row++) {
      const { real, imaginary } = plan.rows[row];
      for (let block = 0; block < blocks; block++) {
        const i = row * blocks + block;
        const z = (isAfterStep ? this.nextZ(row, i, 0) : this.z[i]) / this.norms[row];
        for (let t = 0; t < this.totals; t++) {
          prices[t * blocks + block] +=
            z * (this.alongReal[i] * real[t] + (imaginary ? this.alongImaginary[i] * imaginary[t] : 0));
        }
      }
    }
  }

  /** Finds the step that goes with dy. Returns the inverse of how far it can go. */
  answer(dy: Vector): number {
    const { plan, blocks, s, z, ds, dz } = this;
    let blocking = 0;
    for (let row = 0; row < plan.rows.length; row++) {
      const { real, imaginary } = plan.rows[row];
      for (let block = 0; block < blocks; block++) {
        const i = row * blocks + block;
        let dg = this.alongReal[i] * this.sum(row, real, dy, block);
        if (imaginary) dg += this.alongImaginary[i] * this.sum(row, imaginary, dy, block);
        dz[i] = this.nextZ(row, i, dg) - z[i];
        ds[i] = this.isEqual(row) ? 0 : -(this.g[i] + s[i] + dg);
        if (!this.isEqual(row)) blocking = Math.max(blocking, -ds[i] / s[i], -dz[i] / z[i]);
      }
    }
    return blocking;
  }

  /** After the affine step: aims for this μ, less that step's second-order term. */
  aimFor(mu: number): void {
    for (let i = 0; i < this.plan.rows.length * this.blocks; i++) {
      this.aim[i] = mu * this.weights[i] - this.ds[i] * this.dz[i];
    }
  }

  step(length: number): void {
    for (let i = 0; i < this.plan.rows.length * this.blocks; i++) {
      this.s[i] += length * this.ds[i];
      this.z[i] += length * this.dz[i];
    }
  }

  /** What one more unit of an `equal` would cost, or one more of an `upper` would save, in the first block. */
  priceOf(limit: number): number {
    const { rows } = this.plan;
    let price = 0;
    for (let row = 0; row < rows.length; row++) {
      if (rows[row].limit !== limit) continue;
      const divisor = this.isEqual(row) ? -1 : rows[row].imaginary ? STRETCH : 1;
      price += this.z[row * this.blocks] / this.norms[row] / divisor;
    }
    return price;
  }

  private nextZ(row: number, i: number, dg: number): number {
    const { g, s, z } = this;
    if (this.isEqual(row)) return z[i] + this.stiffnesses[i] * (g[i] + dg);
    return (this.aim[i] + z[i] * (g[i] + s[i] + dg)) / s[i];
  }

  private isEqual(row: number): boolean {
    return this.plan.lease.limits[this.plan.rows[row].limit].isEqual;
  }

  private sum(row: number, coefficients: number[], y: Vector, block: number): number {
    let sum = 0;
    for (let t = 0; t < this.totals; t++) sum += coefficients[t] * y[t * this.blocks + block];
    return sum / this.norms[row];
  }

  private fold(factor: Vector, row: number, ofReal: number, ofImaginary: number): void {
    const { real, imaginary } = this.plan.rows[row];
    for (let t = 0; t < this.totals; t++) {
      this.scratch[t] = (ofReal * real[t] + (imaginary ? ofImaginary * imaginary[t] : 0)) / this.norms[row];
    }
    foldRow(factor, this.scratch);
  }
}
