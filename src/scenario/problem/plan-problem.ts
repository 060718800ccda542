import type { CostPlan, ProblemPlan } from '../../problems/problem-plan.ts';
import type { Place } from '../place.ts';
import type { ProblemSection } from '../schema/problem-schema.ts';
import { planShare } from '../share/plan-share.ts';
import { planConstraints } from './constraints.ts';
import { planControl } from './control.ts';
import { planCustom } from './custom.ts';
import { planFit } from './fit.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { planLocate } from './locate.ts';
import { planQuadratic } from './quadratic.ts';
import { nameVariables } from './variables.ts';

function planKind(section: ProblemSection, place: Place, fleet: Fleet): FleetProblem | Promise<FleetProblem> {
  switch (section.kind) {
    case 'fit':
      return planFit(section, place, fleet);
    case 'locate':
      return planLocate(section, place, fleet);
    case 'quadratic':
      return planQuadratic(section, place, fleet);
    case 'control':
      return planControl(section, place, fleet);
    case 'custom':
      return planCustom(section, place, fleet);
    case 'share':
      return planShare(section, place, fleet);
    case 'feasibility':
      return {
        variables: nameVariables(section.variables, place.at('variables')),
        costs: fleet.roster.ids.map((): CostPlan => ({ kind: 'none' })),
        agreed: [],
      };
  }
}

/** The fleet's problem, and each node's part of it. */
export async function planProblem(
  section: ProblemSection,
  place: Place,
  fleet: Fleet,
): Promise<FleetProblem & { parts: ProblemPlan[] }> {
  const problem = await planKind(section, place, fleet);
  const { variables, costs, constraints: common = [] } = problem;
  const known = planConstraints(section.constraints, variables, place.at('constraints'), fleet);
  const constrained =
    common.length + section.constraints.length > 0 ||
    section.revealed !== undefined ||
    costs.some((cost) => cost.kind === 'custom' && cost.problem.constraints?.length);
  const parts = costs.map((cost, node) => ({
    dimension: variables.length,
    cost,
    constraints: [...common, ...known[node]],
    constrained,
    revealedMax: section.revealed,
    ...(problem.loop && { loop: problem.loop.plan }),
  }));
  return { ...problem, parts };
}
