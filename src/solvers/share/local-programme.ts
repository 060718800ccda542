import type { Arena } from '../../math/arena.ts';
import { rowBase } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import { BLOCKING, FIRST_MU, GAP, HEADROOM, RESIDUAL, WEIGHT } from './rounds.ts';

/** A linear cost between its bounds answers prices ever more sharply, until rounding decides. This pull to the present x, as a share of the slope, caps that. */
const PROXIMAL = 3e-7;

/**
 * A node's own variables in the interior-point method, which never leave it:
 *
 *   minimise Σ linear·x + ½ quadratic·x² + price·gain·x   for 0 ≤ x ≤ 1,   with Σ energy·x = demand if there is a job.
 *
 * Variable j adds gain·x to its group's total j. The last one is a job's shortfall, and adds to none.
 * A variable whose weight is 0 is not in use.
 */
export class LocalProgramme {
  readonly x: Vector;
  readonly linear: Vector;
  readonly quadratic: Vector;
  readonly gain: Vector;
  readonly energy: Vector;
  /** Each bound's slack times its multiplier aims for weight·μ, so that a short block is solved as well as a long one. */
  readonly weight: Vector;
  demand = 0;
  /** How many totals the group has in this plan. */
  size = 0;
  /** 1 − x, which gets smaller than that difference could show. */
  private readonly room: Vector;
  private readonly price: Vector;
  /** The multipliers of the two bounds, and of the demand. */
  private readonly zLow: Vector;
  private readonly zHigh: Vector;
  private lambda = 0;
  /** The inverse of the Newton matrix's diagonal, and Σ energy² times that. */
  private readonly give: Vector;
  private energyGive = 0;
  /** What each bound's complementarity aims for in this step. */
  private readonly aimLow: Vector;
  private readonly aimHigh: Vector;
  private readonly dx: Vector;
  private readonly dPrice: Vector;
  private dLambda = 0;

  constructor(arena: Arena, sizeMax: number) {
    const vector = (): Vector => arena.floats(sizeMax + 1);
    this.x = vector();
    this.linear = vector();
    this.quadratic = vector();
    this.gain = vector();
    this.energy = vector();
    this.weight = vector();
    this.room = vector();
    this.price = vector();
    this.zLow = vector();
    this.zHigh = vector();
    this.give = vector();
    this.aimLow = vector();
    this.aimHigh = vector();
    this.dx = vector();
    this.dPrice = vector();
  }

  /** Call once the problem and a first x are written. */
  start(): void {
    const { x, weight } = this;
    this.lambda = 0;
    this.price.fill(0);
    for (let j = 0; j <= this.size; j++) {
      this.room[j] = 1 - x[j];
      this.zLow[j] = (FIRST_MU * weight[j]) / x[j];
      this.zHigh[j] = (FIRST_MU * weight[j]) / this.room[j];
    }
  }

  step(length: number): void {
    for (let j = 0; j <= this.size; j++) {
      if (this.weight[j] === 0) continue;
      this.zLow[j] += length * this.dzLow(j);
      this.zHigh[j] += length * this.dzHigh(j);
      this.x[j] += length * this.dx[j];
      this.room[j] -= length * this.dx[j];
      this.price[j] += length * this.dPrice[j];
    }
    this.lambda += length * this.dLambda;
  }

  /** Adds to the report's head, and to the part at `at`: the totals, their affine step at fixed prices, and −∂totals/∂prices. */
  factor(report: Vector, at: number, slopeMin: number): void {
    const { x, size, gain, energy, give, weight, zLow, zHigh, linear, quadratic } = this;
    this.energyGive = 0;
    for (let j = 0; j <= size; j++) {
      give[j] = 0;
      if (weight[j] === 0) continue;
      const pull =
        PROXIMAL *
        Math.max(Math.abs(linear[j]), gain[j] * Math.max(Math.abs(this.price[j]), slopeMin * weight[j]));
      give[j] = 1 / (pull + quadratic[j] + zLow[j] / x[j] + zHigh[j] / this.room[j]);
      this.energyGive += energy[j] * energy[j] * give[j];
      const cost = (linear[j] + 0.5 * quadratic[j] * x[j]) * x[j];
      report[GAP] += zLow[j] * x[j] + zHigh[j] * this.room[j];
      report[WEIGHT] += 2 * weight[j];
      report[RESIDUAL] += Math.abs(this.slope(j) - zLow[j] + zHigh[j]);
      report[HEADROOM] += Math.max(0, linear[j] + 0.5 * quadratic[j]) - cost;
    }
    report[RESIDUAL] += Math.abs(this.unmet());
    this.aimLow.fill(0);
    this.aimHigh.fill(0);
    this.dPrice.fill(0);
    this.solve();
    for (let j = 0; j < size; j++) {
      if (weight[j] === 0) continue;
      report[at + j] += gain[j] * x[j];
      report[at + size + j] = gain[j] * this.dx[j];
      const row = at + 2 * size + rowBase(size, j);
      const coupling = this.energyGive > 0 ? (gain[j] * energy[j] * give[j]) / this.energyGive : 0;
      for (let k = j; k < size; k++) report[row + k] = -coupling * gain[k] * energy[k] * give[k];
      report[row + j] += gain[j] * gain[j] * give[j];
    }
  }

  /** The largest price that the node is charged for a unit of a total. */
  get priceSize(): number {
    let largest = 0;
    for (let j = 0; j < this.size; j++)
      if (this.weight[j] > 0) largest = Math.max(largest, Math.abs(this.price[j]));
    return largest;
  }

  /** How far x is from the best answer to its prices, where a total of this size and a price of this size count as 1. */
  errorAgainst(total: number, price: number): number {
    const { x, zLow, zHigh } = this;
    let error = 0;
    for (let j = 0; j < this.size; j++) {
      if (this.weight[j] === 0) continue;
      const gap = (zLow[j] * x[j] + zHigh[j] * this.room[j]) / (2 * total);
      const residual = Math.abs(this.slope(j) - zLow[j] + zHigh[j]) / this.gain[j];
      error = Math.max(error, gap / price, residual / price);
    }
    return error;
  }

  /** Writes the totals' step at fixed prices, with the second-order correction: for a target μ of 0, and then of 1. */
  predict(report: Vector, at: number, prices: Vector, from: number): void {
    const { size, aimLow, aimHigh, dx, gain } = this;
    this.answer(report, prices, from);
    for (let j = 0; j <= size; j++) {
      if (this.weight[j] === 0) continue;
      aimLow[j] = -dx[j] * this.dzLow(j);
      aimHigh[j] = dx[j] * this.dzHigh(j);
    }
    this.dPrice.fill(0);
    for (let target = 0; target < 2; target++) {
      this.aimFor(target);
      this.solve();
      for (let j = 0; j < size; j++) report[at + target * size + j] = gain[j] * dx[j];
    }
    this.aimFor(-1);
  }

  correct(report: Vector, mu: number, prices: Vector, from: number): void {
    this.aimFor(mu);
    this.answer(report, prices, from);
  }

  private aimFor(mu: number): void {
    for (let j = 0; j <= this.size; j++) {
      this.aimLow[j] += mu * this.weight[j];
      this.aimHigh[j] += mu * this.weight[j];
    }
  }

  /** Finds the step that answers a change of prices, and reports how far it can go. */
  private answer(report: Vector, prices: Vector, from: number): void {
    const { x, dx } = this;
    for (let j = 0; j < this.size; j++) this.dPrice[j] = prices[from + j];
    this.solve();
    for (let j = 0; j <= this.size; j++) {
      if (this.weight[j] === 0) continue;
      const primal = Math.max(-dx[j] / x[j], dx[j] / this.room[j]);
      const dual = Math.max(-this.dzLow(j) / this.zLow[j], -this.dzHigh(j) / this.zHigh[j]);
      report[BLOCKING] = Math.max(report[BLOCKING], primal, dual);
    }
  }

  /** The Newton matrix is a diagonal with one row of border, so the step takes two passes. */
  private solve(): void {
    const { x, dx, give, energy } = this;
    let excess = -this.unmet();
    for (let j = 0; j <= this.size; j++) {
      const push = this.aimLow[j] / x[j] - this.aimHigh[j] / this.room[j];
      dx[j] = give[j] * (push - this.slope(j) - this.gain[j] * this.dPrice[j]);
      excess += energy[j] * dx[j];
    }
    this.dLambda = this.energyGive > 0 ? excess / this.energyGive : 0;
    for (let j = 0; j <= this.size; j++) dx[j] -= give[j] * energy[j] * this.dLambda;
  }

  private slope(j: number): number {
    const own = this.linear[j] + this.quadratic[j] * this.x[j];
    return own + this.price[j] * this.gain[j] + this.lambda * this.energy[j];
  }

  private unmet(): number {
    let unmet = this.demand;
    for (let j = 0; j <= this.size; j++) unmet -= this.energy[j] * this.x[j];
    return unmet;
  }

  private dzLow(j: number): number {
    return (this.aimLow[j] - this.zLow[j] * this.dx[j]) / this.x[j] - this.zLow[j];
  }

  private dzHigh(j: number): number {
    return (this.aimHigh[j] + this.zHigh[j] * this.dx[j]) / this.room[j] - this.zHigh[j];
  }
}
