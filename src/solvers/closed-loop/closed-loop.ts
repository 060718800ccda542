import type { LoopPlan } from '../../problems/problem-plan.ts';
import type { ExchangeContext } from '../../runtime/exchange.ts';
import type { Neighbour } from '../../runtime/link/neighbour.ts';
import type { AgentStatus } from '../../runtime/status.ts';
import { TreeExchange } from '../../runtime/tree/tree-exchange.ts';
import type { TreeRule } from '../../runtime/tree/tree-rule.ts';
import type { Message } from '../../runtime/wire/message.ts';
import { Controller } from './controller.ts';
import { MeasuredRule } from './measured-rule.ts';

/** Model predictive control: each measurement starts a solve on the tree, whose verdict sets the input. */
export class ClosedLoop extends TreeExchange {
  readonly loop: Controller;
  private readonly standing: AgentStatus;

  constructor(context: ExchangeContext, plan: LoopPlan, rule: TreeRule) {
    const loop = new Controller(context.arena, plan);
    super(context, new MeasuredRule(context.arena, context.problem, loop, rule));
    this.loop = loop;
    this.standing = context.standing;
  }

  override get wakeAt(): number {
    return Math.min(super.wakeAt, this.loop.expiresAt);
  }

  measure(now: number, state: ArrayLike<number>): boolean {
    if (!this.loop.measure(now, state)) return false;
    this.dataChanged(now, true);
    return true;
  }

  override tick(now: number): void {
    super.tick(now);
    this.loop.follow(now, this.standing);
  }

  override receive(now: number, from: Neighbour, message: Message): boolean {
    const isSound = super.receive(now, from, message);
    this.loop.follow(now, this.standing);
    return isSound;
  }
}
