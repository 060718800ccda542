import { TreeExchange } from '../runtime/tree/tree-exchange.ts';
import type { Solver } from './solver.ts';

/** The solver that runs this rule on sums over a spanning tree. */
export function onTree(createRule: NonNullable<Solver['createRule']>): Solver {
  return {
    exchange: 'tree',
    createRule,
    create: (context, plan) => new TreeExchange(context, createRule(context.arena, context.problem, plan)),
  };
}
