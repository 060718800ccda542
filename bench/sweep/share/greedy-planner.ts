import type { Grantor } from '../../../src/runtime/lease/ledger.ts';
import type { Bids, Planner } from '../../../src/runtime/lease/planner.ts';
import type { LeasePlan } from '../../../src/runtime/lease/share-plan.ts';
import type { Verdict } from '../../../src/runtime/tree/tree-rule.ts';
import type { Payload } from '../../../src/runtime/wire/message.ts';
import type { Dice } from '../dice.ts';
import { RATE_MAX } from './hostile-plan.ts';

/** Asks for anything, for any node, and then takes all the room that the ledger will give. */
export function grantGreedily(dice: Dice, { fallbacks }: LeasePlan, grantor: Grantor): void {
  const first = dice.below(fallbacks.length);
  for (let i = 0; i < fallbacks.length; i++) {
    const node = (first + i) % fallbacks.length;
    const whim = dice.uniform();
    if (whim < 0.1) grantor.grant(node, dice.pick([NaN, Infinity, -RATE_MAX, RATE_MAX, 10 * dice.uniform()]));
    if (whim < 0.3) continue;
    let far = whim < 0.45 ? -RATE_MAX : RATE_MAX;
    let near = grantor.nearestStanding(node, far);
    for (let halvings = 0; halvings < 14; halvings++) {
      const middle = (near + far) / 2;
      if (grantor.admits(node, middle)) near = middle;
      else far = middle;
    }
    grantor.grant(node, whim > 0.9 ? (near + fallbacks[node]) / 2 : near);
  }
}

/** A solver that is as wrong as it can be. */
export class GreedyPlanner implements Planner {
  readonly requestLengthMax = 0;
  readonly reportLengthMax = 1;
  readonly bid = Float64Array.of(RATE_MAX, 0, RATE_MAX, 0);
  readonly hasNews = false;
  readonly isBusy = false;
  readonly changesAt = Infinity;

  constructor(
    private readonly dice: Dice,
    private readonly plan: LeasePlan,
  ) {}

  follow(): void {}

  report(_now: number, report: Payload): void {
    report.length = 1;
  }

  merge(): boolean {
    return true;
  }

  adopt(): void {}

  begin(): number {
    return Infinity;
  }

  writeRequest(): void {}

  advance(): Verdict | undefined {
    return this.dice.chance(0.8) ? 'converged' : undefined;
  }

  allot(_bids: Bids, _bounds: unknown, grantor: Grantor): boolean {
    grantGreedily(this.dice, this.plan, grantor);
    return this.dice.chance(0.7);
  }
}
