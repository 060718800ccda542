import { Arena } from '../math/arena.ts';
import { LocalProblem } from '../problems/local-problem.ts';
import type { ProblemPlan } from '../problems/problem-plan.ts';
import { Parcel } from '../runtime/message.ts';
import type { Verdict } from '../runtime/tree-rule.ts';
import type { SolverName } from '../solvers/node-plan.ts';
import { createTreeRule } from '../solvers/tree-rules.ts';

export interface Pooled {
  /** `budget` means that x is the best found, but short of the accuracy aimed at. */
  status: Verdict;
  x: Float64Array;
  objective: number;
  unique: boolean;
  /** With `infeasible`, the places in `plans` of the owners; otherwise the undetermined variables. */
  named: number[];
}

const TOLERANCE = 1e-10;

/** The optimum of all the plans together, as a server that held every row would find it. */
export function solvePooled(plans: ProblemPlan[]): Pooled {
  const arena = new Arena();
  const problems = plans.map((plan) => new LocalProblem(arena, plan));
  const { status, x, named } = solve(plans, problems, 'newton', TOLERANCE);
  const gradient = new Float64Array(x.length);
  const objective = problems.reduce((sum, problem) => sum + problem.cost.evaluate(gradient, x), 0);
  return { status, x, objective, unique: named.length === 0, named };
}

function solve(
  plans: ProblemPlan[],
  problems: LocalProblem[],
  name: SolverName,
  tolerance: number,
): Pick<Pooled, 'status' | 'x' | 'named'> {
  const arena = new Arena();
  const { dimension } = plans[0];
  const rules = plans.map((problem, index) =>
    createTreeRule(arena, problems[index], {
      id: '',
      links: { index, fleetSize: plans.length, neighbours: [], periodMs: 1, fingerprint: 0 },
      problem,
      solver: { name, tolerance, batch: { start: 1, growth: 1, projection: 'last' } },
    }),
  );
  const [root] = rules;
  const request = new Parcel(arena, root.requestLengthMax);
  const total = new Parcel(arena, root.reportLengthMax);
  const part = new Parcel(arena, root.reportLengthMax);
  root.begin(request, new Float64Array(dimension));
  for (;;) {
    root.report(total, request);
    for (let i = 1; i < rules.length; i++) {
      rules[i].report(part, request);
      root.merge(total, part, request);
    }
    const status = root.advance(request, total, plans.length);
    if (!status) continue;
    const named = [...request.values.subarray(dimension, request.length)];
    return { status, x: request.values.slice(0, dimension), named };
  }
}
