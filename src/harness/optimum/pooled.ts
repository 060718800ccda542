import { Arena } from '../../math/arena.ts';
import { norm, type Vector } from '../../math/vector.ts';
import { LocalProblem } from '../../problems/local-problem.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { Payload } from '../../runtime/wire/message.ts';
import { LIMITS } from '../../scenario/limits.ts';
import { suitsNewton } from '../../scenario/solver/choose-solver.ts';
import { SURVEY } from '../../solvers/lbfgs/gradient-sums.ts';
import type { SolverName } from '../../solvers/node-plan.ts';
import { createTreeRule } from '../../solvers/tree-rules.ts';
import { Penalty } from './penalty.ts';

export interface Pooled {
  /** `budget` means that x is the best found, but short of the accuracy aimed at. */
  status: Verdict;
  x: Float64Array;
  objective: number;
  /** Whether x is known to be the only optimum. */
  unique: boolean;
  /** With `infeasible`, the places in `plans` of the owners; otherwise the undetermined variables. */
  named: number[];
}

type Solution = Pick<Pooled, 'status' | 'x' | 'named'>;

const NEWTON_TOLERANCE = 1e-10;
const LBFGS_TOLERANCE = 1e-7;
const PENALTY_TOLERANCE = 1e-6;
const PENALTY_SOLVES_MAX = 200;
/** Constraints that a penalty this many times stiffer than the cost cannot meet contradict each other. */
const STIFFNESS_MAX = 1e9;

/** The optimum of all the plans together, as a server that held every row would find it. */
export function solvePooled(parts: ProblemPlan[]): Pooled {
  const plans = parts.map((plan) => withRidgeShared(plan, parts.length));
  const { dimension, constrained, cost } = plans[0];
  const arena = new Arena();
  const problems = plans.map((plan) => new LocalProblem(arena, plan));
  const byNewton = suitsNewton(plans[0]) || (constrained && dimension <= LIMITS.newtonVariables);
  const rules = rulesOf(plans, problems, byNewton ? 'newton' : 'lbfgs');
  const start = new Float64Array(dimension);
  const { status, x, named } = constrained && !byNewton ? penalise(rules, problems) : solve(rules, start);
  const objective = problems.reduce((sum, problem) => sum + problem.cost.evaluate(start, x), 0);
  const unique = byNewton ? rules[0].isUnique === true : cost.kind === 'fit' && cost.l2 > 0;
  return { status, x, objective, unique, named };
}

function withRidgeShared(plan: ProblemPlan, count: number): ProblemPlan {
  const { cost } = plan;
  if (cost.kind !== 'fit' || !cost.isRidgeWhole) return plan;
  return { ...plan, cost: { ...cost, l2: cost.l2 / count, isRidgeWhole: false } };
}

function rulesOf(plans: ProblemPlan[], problems: LocalProblem[], name: SolverName): TreeRule[] {
  const tolerance = name === 'newton' ? NEWTON_TOLERANCE : LBFGS_TOLERANCE;
  return plans.map((problem, index) =>
    createTreeRule(new Arena(), problems[index], {
      id: '',
      links: { index, fleetSize: plans.length, neighbours: [], periodMs: 1, fingerprint: 0 },
      // Figures would only cost a round.
      problem:
        problem.cost.kind === 'fit'
          ? { ...problem, cost: { ...problem.cost, hasStatistics: false } }
          : problem,
      solver: { name, tolerance, batch: { start: 1, growth: 1, projection: 'last' } },
    }),
  );
}

function solve(rules: TreeRule[], start: Vector, penalty?: Penalty): Solution {
  const arena = new Arena();
  const [root] = rules;
  const request = new Payload(arena, root.requestLengthMax);
  const total = new Payload(arena, root.reportLengthMax);
  const part = new Payload(arena, root.reportLengthMax);
  const x = request.values.subarray(0, start.length);
  root.begin(request, start);
  for (;;) {
    root.report(total, request);
    for (let i = 1; i < rules.length; i++) {
      rules[i].report(part, request);
      root.merge(total, part, request);
    }
    if (request.values[x.length] !== SURVEY) penalty?.addTo(total.values, x);
    const status = root.advance(request, total, rules.length);
    if (!status) continue;
    const named = [...request.values.subarray(x.length, request.length)].filter((index) => index >= 0);
    return { status, x: x.slice(), named };
  }
}

/** The method of multipliers, around `lbfgs`. */
function penalise(rules: TreeRule[], problems: LocalProblem[]): Solution {
  const { dimension, cost } = problems[0];
  const range = new Float64Array(2);
  cost.curvatureRangeInto(range);
  const softest = range[1] > 0 && range[1] < Infinity ? range[1] : 1;
  const sets = problems.map(({ constraints }) => constraints);
  const penalty = new Penalty(sets, dimension, softest);
  let solution: Solution = { status: 'budget', x: new Float64Array(dimension), named: [] };
  for (let count = 0, before = Infinity; count < PENALTY_SOLVES_MAX; count++) {
    solution = solve(rules, solution.x, penalty);
    const residual = penalty.update(solution.x);
    if (residual <= PENALTY_TOLERANCE * (norm(solution.x) + 1e-4)) return solution;
    if (residual > 0.9 * before && residual <= before) penalty.stiffen(10);
    if (penalty.weight > STIFFNESS_MAX * softest) return { ...solution, status: 'infeasible' };
    before = residual;
  }
  return { ...solution, status: 'budget' };
}
