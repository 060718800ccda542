import type { Arena } from '../../math/arena.ts';
import { rowBase } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { SharePlan } from '../../runtime/lease/share-plan.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { LimitRows } from './limit-rows.ts';
import { PriceSystem } from './price-system.ts';
import {
  ARGUMENT,
  BLOCKING,
  BLOCKS,
  CHEAPEST_NEGATED,
  CORRECT,
  COST_LOW,
  COST_SPAN,
  DEAREST,
  ERROR,
  FACTOR,
  GAP,
  HEAD_LENGTH,
  HEADROOM,
  IS_PINNED_ON,
  NAMES,
  PHASE,
  PINNED,
  PREDICT,
  PRICES,
  partLength,
  REACH,
  RESIDUAL,
  SECOND_SLOT,
  SLOPE,
  SLOPE_NEGATED,
  START,
  START_LENGTH,
  SURVEY,
  UNDECIDED,
  WEIGHT,
} from './rounds.ts';

/** An answer that is far smaller than the ranges takes about three more iterations for each power of ten. */
const ITERATIONS_MAX = 150;
const ITERATIONS_OF_JOBS_MAX = 60;
/** The share of the way to the nearest bound that a step goes. */
const TO_BOUNDARY = 0.99;
/** With jobs, the μ at which the weakest aim is met to a few parts in a thousand of a rate. */
const MU_OF_JOBS = 2e-6;
const MU_OF_PRICED_JOBS = 1e-7;
const RESIDUAL_OF_JOBS = 1e-4;
const FINISHED = -1;

/** The root's part in a plan: a primal-dual interior-point method (Mehrotra, 1992) that sees only totals. */
export class Coordinator {
  private readonly rows: LimitRows;
  private readonly system: PriceSystem;
  private readonly y: Vector;
  private readonly dy: Vector;
  /** How much each total falls for a unit of its own price. */
  private readonly gives: Vector;
  private readonly price: Vector;
  private readonly dPrice: Vector;
  private phase = SURVEY;
  private argument = 0;
  private secondSlot = 0;
  private iterations = 0;
  private mu = 0;
  /** The least marginal cost of a node, below which a price is too small to matter. */
  private slope = 1;
  /** The inverse of how far the limits let the present step go. */
  private blocking = 0;
  private costLow = 0;
  private costSpan = 0;
  /** The node last pinned for its `least`, which way, and whether the other way has been tried. */
  private pinned = -1;
  private isPinnedOn = false;
  private hasFlipped = false;

  constructor(
    arena: Arena,
    private readonly plan: SharePlan,
    private readonly tolerance: number,
  ) {
    const blocksMax = plan.jobs?.blockSlots.length ?? 1;
    const totals = plan.sides * plan.lease.limits[0].weights.length;
    this.rows = new LimitRows(arena, plan, blocksMax);
    this.system = new PriceSystem(arena, totals, plan.sides, blocksMax);
    this.y = arena.floats(totals * blocksMax);
    this.dy = arena.floats(totals * blocksMax);
    this.gives = arena.floats(totals * blocksMax);
    this.price = arena.floats(totals * blocksMax);
    this.dPrice = arena.floats(totals * blocksMax);
  }

  private get width(): number {
    return this.plan.sides * this.rows.blocks;
  }

  private get size(): number {
    return this.width * this.plan.lease.limits[0].weights.length;
  }

  begin(firstBlockMs: number, secondSlot: number, bounds: Vector): void {
    this.secondSlot = secondSlot;
    this.phase = SURVEY;
    this.argument = firstBlockMs;
    this.pinned = -1;
    this.rows.setBounds(bounds);
  }

  writeRequest(request: Payload): void {
    const { values } = request;
    const { phase, plan } = this;
    values[PHASE] = phase;
    values[BLOCKS] = this.rows.blocks;
    values[ARGUMENT] = this.argument;
    request.length = PRICES;
    if (phase === SURVEY) {
      values[SECOND_SLOT] = this.secondSlot;
      request.length++;
    } else if (phase === START) {
      values[COST_LOW] = this.costLow;
      values[COST_SPAN] = this.costSpan;
      values[PINNED] = this.pinned;
      values[IS_PINNED_ON] = this.isPinnedOn ? 1 : 0;
      request.length = START_LENGTH;
    } else if (phase === FACTOR) {
      values[SLOPE] = this.slope;
      request.length++;
    } else if (phase === PREDICT || phase === CORRECT) {
      for (let i = 0; i < this.size; i++) values[request.length++] = this.dPrice[i];
    } else if (phase === FINISHED && !plan.jobs) {
      for (let limit = 0; limit < plan.lease.limits.length; limit++) {
        const price = this.costSpan * this.rows.priceOf(limit);
        values[request.length++] = Number.isFinite(price) ? price : 0;
      }
    }
  }

  advance(total: Payload): Verdict | undefined {
    const verdict = total.length === 0 ? 'budget' : this.take(total);
    if (verdict === undefined) return undefined;
    if (!this.plan.jobs && this.pinNext(verdict, total.values[UNDECIDED])) return this.restart();
    this.phase = FINISHED;
    return verdict;
  }

  private take(total: Payload): Verdict | undefined {
    const { values } = total;
    if (this.phase === SURVEY) return this.takeSurvey(values);
    if (this.phase === START || this.phase === FACTOR) return this.factor(total);
    const reach = 1 / Math.max(this.blocking, values[BLOCKING], 1e-9);
    if (this.phase === PREDICT) return this.correct(total, this.mu * (1 - Math.min(1, reach)) ** 3);
    this.argument = Math.min(1, TO_BOUNDARY * reach);
    this.rows.step(this.argument);
    for (let i = 0; i < this.size; i++) this.price[i] += this.argument * this.dPrice[i];
    this.phase = FACTOR;
    return undefined;
  }

  private takeSurvey(survey: Vector): undefined {
    const dearest = survey[DEAREST];
    const cheapest = -survey[CHEAPEST_NEGATED];
    const size = survey[REACH] > 0 ? Math.max(Math.abs(dearest), Math.abs(cheapest)) : 0;
    // What a job must have anyway costs the cheapest price at least, so only the rest is worth weighing.
    const spread = size > 0 && dearest - cheapest > 1e-9 * size ? dearest - cheapest : 0;
    this.costLow = this.plan.jobs && spread > 0 ? cheapest : 0;
    this.costSpan = this.plan.jobs ? spread : size;
    if (this.plan.jobs && spread > 0) this.rows.discountLaterBlocks(this.plan.jobs.packings);
    this.rows.blocks = Math.min(Math.max(survey[REACH] | 0, 1), this.system.factors.length);
    return this.restart();
  }

  private restart(): undefined {
    this.phase = START;
    this.iterations = 0;
    this.price.fill(0);
    return undefined;
  }

  /** Rounds for `least`, one node at a time and to the nearer side first. Returns false if nothing is left to try. */
  private pinNext(verdict: Verdict, undecided: number): boolean {
    if (verdict === 'converged' && undecided >= 0) {
      this.pinned = undecided % NAMES;
      this.isPinnedOn = undecided >= 500 * NAMES;
      this.hasFlipped = false;
      return true;
    }
    if (verdict !== 'infeasible' || this.pinned < 0 || this.hasFlipped) return false;
    this.isPinnedOn = !this.isPinnedOn;
    this.hasFlipped = true;
    return true;
  }

  private factor(total: Payload): Verdict | undefined {
    const { rows, system, width } = this;
    const { values } = total;
    this.gather(this.y, total, 1, 0);
    const hasSlope = values[SLOPE_NEGATED] < 0 && values[SLOPE_NEGATED] > -Number.MAX_VALUE;
    this.slope = hasSlope ? -values[SLOPE_NEGATED] : 1;
    this.gives.fill(0);
    for (let at = HEAD_LENGTH; at < total.length; at += partLength(this.phase, width)) {
      for (let j = 0; j < width; j++)
        this.gives[values[at] * width + j] = values[at + 1 + 2 * width + rowBase(width, j) + j];
    }
    system.clear(rows.blocks, this.gives);
    rows.linearise(this.y, this.slope, system.factors, this.phase === START);
    const verdict = this.judge(values);
    if (verdict) return verdict;
    for (let at = HEAD_LENGTH; at < total.length; at += partLength(this.phase, width)) {
      system.addGroup(values[at], values, at + 1 + 2 * width);
    }
    system.factorise();
    this.gather(this.dy, total, 0, 1);
    this.phase = PREDICT;
    return this.solve();
  }

  private correct(total: Payload, mu: number): Verdict | undefined {
    this.gather(this.dy, total, 1 - mu, mu);
    this.rows.aimFor(mu);
    this.argument = mu;
    this.phase = CORRECT;
    return this.solve();
  }

  private solve(): Verdict | undefined {
    const { dPrice, size } = this;
    for (let i = 0; i < size; i++) dPrice[i] = -this.price[i];
    this.rows.addPrices(dPrice, true);
    this.system.solve(this.dy, dPrice);
    this.blocking = this.rows.answer(this.dy);
    for (let i = 0; i < size; i++) if (!Number.isFinite(dPrice[i] + this.blocking)) return 'budget';
    return undefined;
  }

  private judge(head: Vector): Verdict | undefined {
    const { rows, dPrice, plan, tolerance } = this;
    for (let i = 0; i < this.size; i++) dPrice[i] = -this.price[i];
    rows.addPrices(dPrice, false);
    let residual = head[RESIDUAL];
    for (let i = 0; i < this.size; i++) residual += Math.abs(dPrice[i]) * (1 + Math.abs(this.y[i]));
    const gap = head[GAP] + rows.gap;
    const weight = head[WEIGHT] + rows.weight;
    this.mu = weight > 0 ? gap / weight : 0;
    // Prices at which every choice of rates is worth more than any cost prove that none meets the limits.
    if (rows.pressure > 2 * (head[HEADROOM] + head[GAP] + residual) + 1) return 'infeasible';
    const isSolved = plan.jobs
      ? this.mu <= (this.costSpan > 0 ? MU_OF_PRICED_JOBS : MU_OF_JOBS) &&
        Math.max(rows.residual, residual / (1 + weight)) <= RESIDUAL_OF_JOBS
      : this.errorOf(head) <= tolerance;
    if (isSolved) return 'converged';
    return ++this.iterations > (plan.jobs ? ITERATIONS_OF_JOBS_MAX : ITERATIONS_MAX) ? 'budget' : undefined;
  }

  /** The worst relative error in the conditions for an optimum. `dPrice` holds what the prices lack of the limits' own. */
  private errorOf(head: Vector): number {
    const { slope } = this;
    let error = Math.max(head[ERROR], this.rows.errorAgainst(slope));
    for (let i = 0; i < this.size; i++)
      error = Math.max(error, Math.abs(this.dPrice[i]) / Math.max(Math.abs(this.price[i]), slope));
    return error;
  }

  /** Sets `target` to a mix of the two vectors in each group's part. */
  private gather(target: Vector, { values, length }: Payload, ofFirst: number, ofSecond: number): void {
    const { width } = this;
    target.fill(0);
    for (let at = HEAD_LENGTH; at < length; at += partLength(this.phase, width)) {
      for (let j = 0; j < width; j++) {
        target[values[at] * width + j] = ofFirst * values[at + 1 + j] + ofSecond * values[at + 1 + width + j];
      }
    }
  }
}
