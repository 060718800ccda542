import { assert } from '../../math/assert.ts';
import type { Vector } from '../../math/vector.ts';
import type { ExchangeContext } from '../../runtime/exchange.ts';
import { LeaseExchange } from '../../runtime/lease/lease-exchange.ts';
import { WANT } from '../../runtime/lease/planner.ts';
import type { SharePlan, Tariff } from '../../runtime/lease/share-plan.ts';
import type { Sharer } from '../../runtime/lease/sharer.ts';
import type { Solver } from '../solver.ts';
import { SharePlanner } from './share-planner.ts';

/** The planner under the lease rules, with the calls by which a host tells it of jobs, dates and prices. */
class ShareExchange extends LeaseExchange implements Sharer {
  readonly share: Sharer = this;

  constructor(
    context: ExchangeContext,
    plan: SharePlan,
    private readonly own: SharePlanner,
  ) {
    super(context, plan.lease, own);
    this.standing.x[0] = this.rate;
  }

  get amountLeft(): number {
    const { job } = this.own;
    return job ? job.left * job.plan.perHour : 0;
  }

  get lacksDate(): boolean {
    const { job } = this.own;
    return job?.tariff !== undefined && !job.hasDate;
  }

  get prices(): Vector {
    return this.own.prices;
  }

  override advance(now: number): void {
    super.advance(now);
    this.standing.x[0] = this.own.job ? this.rate : this.own.bid[WANT];
  }

  setJob(now: number, amountLeft: number, remainingMs: number): void {
    this.advance(now);
    this.own.job?.set(now, amountLeft, remainingMs);
    this.advance(now);
  }

  closeJob(now: number): void {
    this.setJob(now, 0, 0);
  }

  setDate(now: number, dateMs: number): void {
    this.own.job?.setDate(now, dateMs);
    this.advance(now);
  }

  setTariff(now: number, tariff: Tariff): void {
    this.own.job?.setTariff(tariff);
    this.advance(now);
  }
}

export const share: Solver = {
  exchange: 'tree',
  sharesLimits: true,
  create(context, { share: plan, links, solver }) {
    assert(plan, 'a plan for a share has its limits');
    return new ShareExchange(
      context,
      plan,
      new SharePlanner(context.arena, plan, links.index, solver.tolerance),
    );
  },
};
