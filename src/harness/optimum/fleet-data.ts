import { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { LocalProblem } from '../../problems/local-problem.ts';
import type { DenseRows, ProblemPlan } from '../../problems/problem-plan.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import { solvePooled } from './pooled.ts';
import { scaleOf } from './problem-scale.ts';

export type Optimum = ReturnType<typeof solvePooled>;

/** The observer's copy of what each node holds: its plan's rows or, with samples, its window. */
export class FleetData {
  private readonly scenario: Scenario;
  /** With samples, each node's latest rows: the features, then the target. */
  private readonly windows: number[][][];
  private readonly problems: (LocalProblem | undefined)[] = [];
  /** In closed loop, the state that was last measured. */
  private measured: number[] | undefined;
  private optima = new WeakMap<number[], Optimum>();
  private knownScale: number | undefined;
  private readonly gradient: Vector;

  constructor(scenario: Scenario) {
    this.scenario = scenario;
    this.windows = scenario.samples ? scenario.ids.map(() => []) : [];
    this.gradient = new Float64Array(scenario.variables.length);
  }

  add(node: number, features: ArrayLike<number>, target: number): void {
    const window = this.windows[node];
    window.push([...Array.from(features), target]);
    if (window.length > (this.scenario.samples?.window ?? 0)) window.shift();
    this.changed(node);
  }

  measure(state: Vector): void {
    this.measured = Array.from(state);
    for (const node of this.scenario.ids.keys()) this.changed(node);
  }

  /** A restart empties a node's window. */
  wipe(node: number): void {
    if (!this.scenario.samples) return;
    this.windows[node] = [];
    this.changed(node);
  }

  /** The answer is remembered for this very array of nodes, until some node's rows change. */
  optimumOf(nodes: number[]): Optimum {
    return this.optima.get(nodes) ?? this.solve(nodes);
  }

  /** The length that all the nodes' data give to x. */
  get scale(): number {
    return this.knownScale ?? this.measureScale();
  }

  /** Whether the problem is one of rows, and none of these nodes has any. */
  lacksRows(nodes: number[]): boolean {
    const { plans, samples } = this.scenario;
    // A closure here would make garbage at every call.
    for (let i = 0; i < nodes.length; i++) {
      const { cost } = plans[nodes[i]].problem;
      if (cost.kind !== 'fit' && cost.kind !== 'locate') return false;
      if ((samples ? this.windows[nodes[i]].length : cost.rows.count) > 0) return false;
    }
    return nodes.length > 0;
  }

  costAt(nodes: number[], x: Vector): number {
    for (const node of nodes) this.problemOf(node).carryRidge(1 / nodes.length);
    return nodes.reduce((sum, node) => sum + this.problemOf(node).cost.evaluate(this.gradient, x), 0);
  }

  violationAt(nodes: number[], x: Vector): number {
    return nodes.reduce((worst, node) => Math.max(worst, this.problemOf(node).constraints.violation(x)), 0);
  }

  // Apart from `optimumOf`, where its closure would cost an allocation at every call.
  private solve(nodes: number[]): Optimum {
    const optimum = solvePooled(nodes.map((node) => this.planOf(node)));
    this.optima.set(nodes, optimum);
    return optimum;
  }

  private measureScale(): number {
    this.knownScale = scaleOf(this.scenario.ids.map((_, node) => this.problemOf(node)));
    return this.knownScale;
  }

  private changed(node: number): void {
    this.knownScale = undefined;
    this.problems[node] = undefined;
    this.optima = new WeakMap();
  }

  problemOf(node: number): LocalProblem {
    this.problems[node] ??= new LocalProblem(new Arena(), this.planOf(node));
    return this.problems[node];
  }

  private planOf(node: number): ProblemPlan {
    const plan = this.scenario.plans[node].problem;
    const { cost, loop } = plan;
    if (loop && this.measured) return { ...plan, loop: { ...loop, initial: this.measured } };
    if (!this.scenario.samples || (cost.kind !== 'fit' && cost.kind !== 'locate')) return plan;
    return {
      ...plan,
      cost: { ...cost, rows: packed(this.windows[node], cost.rows.width), window: undefined },
    };
  }
}

function packed(rows: number[][], width: number): DenseRows {
  const values = new Float64Array(rows.length * width);
  const targets = new Float64Array(rows.length);
  for (let row = 0; row < rows.length; row++) {
    for (let column = 0; column < width; column++) values[row * width + column] = rows[row][column];
    targets[row] = rows[row][width];
  }
  return { layout: 'dense', count: rows.length, width, values, targets };
}
