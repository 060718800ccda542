import { Arena } from '../../src/math/arena.ts';
import { Random } from '../../src/math/random.ts';
import { LocalProblem } from '../../src/problems/local-problem.ts';
import type { ProblemPlan } from '../../src/problems/problem-plan.ts';
import { Payload } from '../../src/runtime/wire/message.ts';
import type { NodePlan, SolverPlan } from '../../src/solvers/node-plan.ts';
import { createTreeRule } from '../../src/solvers/tree-rules.ts';

export function nodePlan(problem: ProblemPlan, index: number, solver: Partial<SolverPlan> = {}): NodePlan {
  return {
    id: String(index),
    links: { index, fleetSize: 1, neighbours: [], periodMs: 100, fingerprint: 0 },
    problem,
    solver: {
      name: 'newton',
      tolerance: 1e-8,
      batch: { start: 1, growth: 1, projection: 'last' },
      ...solver,
    },
  };
}

/** Does to a payload what a link does. Returns the bytes of its values. */
function carry(payload: Payload) {
  for (let i = payload.length - payload.singles; i < payload.length; i++) {
    payload.values[i] = Math.fround(payload.values[i]);
  }
  return 8 * payload.length - 4 * payload.singles;
}

/** Runs a tree solver with no network, merging along a new random tree in every round. */
export function drive(
  plans: ProblemPlan[],
  {
    start,
    seed = 'tree',
    ...solver
  }: Partial<SolverPlan> & { start?: ArrayLike<number>; seed?: string } = {},
) {
  const random = new Random(seed);
  const arena = new Arena();
  const { dimension } = plans[0];
  const rules = plans.map((plan, i) =>
    createTreeRule(arena, new LocalProblem(arena, plan), nodePlan(plan, i, solver)),
  );
  const [root] = rules;
  const request = new Payload(arena, root.requestLengthMax);
  const reports = rules.map((rule) => new Payload(arena, rule.reportLengthMax));
  const requests: number[][] = [];
  let bytes = 0;
  root.begin(request, Float64Array.from(start ?? new Array(dimension).fill(0)));
  for (let rounds = 1; ; rounds++) {
    bytes += carry(request);
    if (dimension < 100) requests.push([...request.values.subarray(0, request.length)]);
    for (const [i, rule] of rules.entries()) rule.report(reports[i], request);
    let overflowed = false;
    for (let i = rules.length - 1; i >= 0; i--) {
      if (i > 0) bytes += carry(reports[i]) / (rules.length - 1);
      overflowed ||= !reports[i].values.subarray(0, reports[i].length).every(Number.isFinite);
      if (i === 0 || overflowed) continue;
      const parent = random.below(i);
      if (!rules[parent].merge(reports[parent], reports[i], request)) throw new Error('a report was refused');
    }
    if (overflowed) reports[0].length = 0;
    const status = root.advance(request, reports[0], rules.length);
    if (!status) continue;
    const x = [...request.values.subarray(0, dimension)];
    return {
      status,
      x,
      named: [...request.values.subarray(dimension, request.length)],
      rounds,
      bytes,
      requests,
    };
  }
}
