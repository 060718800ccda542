import type { Arena } from '../../math/arena.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { FitCost } from '../../problems/costs/fit-cost.ts';
import { OffsetCost } from '../../problems/costs/offset-cost.ts';
import type { FitPlan } from '../../problems/problem-plan.ts';
import { NAMED_MAX } from '../../runtime/status.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { addFigures } from '../../runtime/tree/verdict-notes.ts';
import { Payload } from '../../runtime/wire/message.ts';
import { Newton } from '../newton/newton.ts';
import { FitStatistics } from './fit-statistics.ts';
import { CLOSING, LEVEL_COUNT, LEVEL_SUM, RUNAWAYS, SPREAD_AT } from './spread-sums.ts';

/**
 * A rule for a fit, followed by one more round at its answer. With `offsets` that finds the mean of the
 * nodes' levels, which is the intercept. With `statistics` it gathers what those need.
 */
export class ClosingRound implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  readonly figuresLength: number;
  private readonly levels: OffsetCost | undefined;
  private readonly statistics: FitStatistics | undefined;
  private readonly x: Vector;
  /** At the root: the inner rule's verdict, while the round is out. */
  private readonly answer: Payload;
  private verdict: Verdict = 'converged';

  constructor(
    arena: Arena,
    private readonly inner: TreeRule,
    cost: FitCost,
    plan: FitPlan,
    dimension: number,
  ) {
    this.levels = cost instanceof OffsetCost ? cost : undefined;
    this.statistics = plan.hasStatistics
      ? new FitStatistics(arena, cost, inner instanceof Newton ? inner : undefined, dimension)
      : undefined;
    this.x = arena.floats(dimension);
    this.answer = new Payload(arena, dimension + NAMED_MAX);
    this.figuresLength = this.statistics?.figuresLength ?? 0;
    this.requestLengthMax = Math.max(inner.requestLengthMax, dimension + NAMED_MAX + 1 + this.figuresLength);
    this.reportLengthMax = Math.max(inner.reportLengthMax, this.statistics?.sums.lengthMax ?? SPREAD_AT);
  }

  get isUnique(): boolean | undefined {
    return this.inner.isUnique;
  }

  report(report: Payload, request: Payload): void {
    const { levels, x } = this;
    if (!this.isClosing(request)) {
      this.inner.report(report, request);
      return;
    }
    copyFrom(x, request.values);
    report.values.fill(0);
    report.length = SPREAD_AT;
    report.singles = 0;
    if (levels) {
      const level = levels.levelAt(x);
      report.values[LEVEL_COUNT] = levels.weight > 0 ? 1 : 0;
      report.values[LEVEL_SUM] = levels.weight > 0 ? level : 0;
      report.values[RUNAWAYS] = levels.isRunaway ? 1 : 0;
    }
    this.statistics?.sums.report(report, request, x);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    if (!this.isClosing(request)) return this.inner.merge(total, child, request);
    if (child.length !== total.length) return false;
    for (let i = 0; i < SPREAD_AT; i++) total.values[i] += child.values[i];
    this.statistics?.sums.merge(total, child, request);
    return true;
  }

  begin(request: Payload, x: Vector): void {
    this.x.set(x);
    // The intercept takes no part in the solve, and must not count in the size of its answer.
    if (this.levels) this.x[x.length - 1] = 0;
    this.inner.begin(request, this.x);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    if (this.isClosing(request)) return this.close(request, total, members);
    const verdict = this.inner.advance(request, total, members);
    if (verdict !== 'converged' && verdict !== 'budget') return verdict;
    this.verdict = verdict;
    this.answer.copyValues(request);
    request.values[this.x.length] = CLOSING;
    request.length = this.x.length + 1;
    request.singles = 1;
    this.statistics?.ask(request, verdict === 'converged');
    return undefined;
  }

  /** Where newton's requests have their form, which is never negative. */
  private isClosing({ values }: Payload): boolean {
    return values[this.x.length] < 0;
  }

  private close(request: Payload, total: Payload, members: number): Verdict {
    const { values } = total;
    const { statistics } = this;
    const isSound = total.length > 0;
    if (isSound) statistics?.take(total, request, members);
    request.copyValues(this.answer);
    if (!isSound || values[RUNAWAYS] > 0) {
      request.length = this.x.length;
      return isSound ? 'unbounded' : 'diverged';
    }
    if (values[LEVEL_COUNT] > 0) request.values[this.x.length - 1] = values[LEVEL_SUM] / values[LEVEL_COUNT];
    if (statistics) addFigures(request, statistics.figures);
    return this.verdict;
  }
}
