import { nodeFitOf } from '../../../src/answers/node-fit.ts';
import { type Prediction, predictionOf, scoreOf } from '../../../src/answers/prediction.ts';
import { FitReader } from '../../../src/answers/statistics.ts';
import { LOSSES } from '../../../src/problems/losses/by-name.ts';
import type { ProblemPlan } from '../../../src/problems/problem-plan.ts';
import type { Agent } from '../../../src/runtime/agent.ts';
import { runsOnTree } from '../../../src/solvers/names.ts';
import type { NodePlan } from '../../../src/solvers/node-plan.ts';
import type { NodeState } from './node-state.ts';

/** A fit to the node's rows takes a pass over them, and may take up to one part in this many of its time. */
const REST_PER_WORK = 50;

/** The part of a node's state that says how good its answer is, and what it makes of the latest row. */
export class FitState {
  private readonly plan: ProblemPlan;
  private readonly isOnTree: boolean;
  private readonly reader: FitReader;
  private own: Pick<NodeState, 'fit' | 'offset'> = {};
  private ownIterations = -1;
  private restsUntil = 0;
  private wasSettled = false;
  private hasNewRows = false;
  private latest: Prediction | undefined;

  constructor(
    private readonly agent: Agent,
    { problem, solver }: NodePlan,
    private readonly predicts: boolean,
  ) {
    this.plan = problem;
    this.isOnTree = runsOnTree(solver.name);
    this.reader = new FitReader(problem);
  }

  /** Call before a row joins the window, so that it is judged by an answer that has not seen it. */
  noteRow(features: ArrayLike<number>, target: number): void {
    const { cost } = this.plan;
    if (this.predicts && cost.kind === 'fit') {
      const { offset } = this.state();
      const score = scoreOf(this.agent.standing.x, cost.intercept, features) + (offset ?? 0);
      // A node that has had no row yet has no level of its own to go by.
      const isReady = this.hasAnswer && (offset !== undefined || !cost.hasOffsets);
      this.latest = isReady ? predictionOf(LOSSES[cost.loss], score, target) : undefined;
    }
    this.hasNewRows = true;
  }

  state(): Pick<NodeState, 'fit' | 'offset' | 'statistics' | 'latest'> {
    const { status, iterations, figures } = this.agent.standing;
    if (!this.hasAnswer) return {};
    const isNewVerdict = status !== 'solving' && (iterations !== this.ownIterations || !this.wasSettled);
    const isStale = this.hasNewRows || iterations !== this.ownIterations;
    if (isNewVerdict || (isStale && performance.now() >= this.restsUntil)) this.measure();
    return { ...this.own, statistics: this.reader.statisticsOf(figures), latest: this.latest };
  }

  /** The solvers off the tree have no verdict, and only their estimate. */
  private get hasAnswer(): boolean {
    const { isAnswered, status, iterations } = this.agent.standing;
    return this.isOnTree ? isAnswered : status === 'solving' && iterations > 0;
  }

  private measure(): void {
    const { standing, problem } = this.agent;
    const start = performance.now();
    const offset = this.reader.offsetOf(problem.cost, standing.x);
    this.own = { offset, fit: nodeFitOf(problem.cost, standing.x, offset) };
    this.ownIterations = standing.iterations;
    this.wasSettled = standing.status !== 'solving';
    this.hasNewRows = false;
    this.restsUntil = start + REST_PER_WORK * (performance.now() - start);
  }
}
