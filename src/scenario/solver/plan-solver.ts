import { LOSSES } from '../../problems/losses/by-name.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { ROUND_SOLVERS, runsOnTree, solversWhere } from '../../solvers/names.ts';
import type { SolverName, SolverPlan, StepPlan } from '../../solvers/node-plan.ts';
import { LIMITS } from '../limits.ts';
import type { Loading } from '../loading.ts';
import type { Graph } from '../network/graph.ts';
import type { Place } from '../place.ts';
import type { Stop } from '../scenario.ts';
import type { ScenarioDocument, SolverSection } from '../schema/scenario-schema.ts';
import { listed, quote } from '../wording.ts';
import { type Choice, chooseSolver, objectionTo } from './choose-solver.ts';
import { badlyScaledFeatures } from './scaling.ts';

export const FRAMES_WITHOUT_A_LIMIT = 20_000_000;

const BY_PROJECTION = solversWhere(
  ({ exchange, honoursConstraints }) => exchange !== 'tree' && honoursConstraints,
);

const USED_BY: Record<Exclude<keyof SolverSection, 'name'>, readonly SolverName[]> = {
  step: solversWhere(({ exchange }) => exchange !== 'tree'),
  batch: BY_PROJECTION,
  projection: BY_PROJECTION,
  weights: ROUND_SOLVERS,
  consensus: ['dnc', 'mdnc'],
  smoothing: ['epoch'],
  finalSmoothing: ['epoch'],
  progress: ['epoch'],
};

/** The solver that will run. One that cannot honour the problem is refused, naming one that can. */
export function settleSolver(
  asked: SolverSection['name'],
  problem: ProblemPlan,
  graph: Graph,
  place: Place,
): Choice {
  const automatic = chooseSolver(problem, graph);
  const choice = asked === 'auto' ? automatic : { solver: asked, reason: 'it was asked for' };
  const objection = objectionTo(choice.solver, problem, graph);
  if (objection === undefined) return choice;
  const suits = (solver: SolverName): boolean => objectionTo(solver, problem, graph) === undefined;
  const able = [automatic.solver, 'newton' as const, 'grp' as const].find(suits);
  throw place.error(
    `${choice.solver} ${objection}. ${able ? `Use ${able}.` : 'No other solver takes this problem.'}`,
  );
}

export function warnOfUnusedKeys(
  section: SolverSection,
  solver: SolverName,
  place: Place,
  loading: Loading,
): void {
  const warn = (here: Place, users: readonly SolverName[]): void => {
    if (!users.includes(solver))
      loading.warnings.push(here.says(`${solver} does not use this key, which is for ${listed(users)}.`));
  };
  for (const [key, users] of Object.entries(USED_BY)) {
    if (section[key as keyof SolverSection] !== undefined) warn(place.at(key), users);
  }
  if (typeof section.step === 'object' && section.step.balanced) warn(place.at('step', 'balanced'), ['grp']);
}

/** Why the fleet's own step would never get a gradient method to the answer, if it would not. */
export function scalingFault(
  { name, step }: SolverPlan,
  parts: ProblemPlan[],
  variables: string[],
): string | undefined {
  const blamed = step === undefined && USED_BY.step.includes(name) ? badlyScaledFeatures(parts) : [];
  if (blamed.length === 0) return undefined;
  const columns = listed(blamed.map((j) => quote(variables[j])));
  const newtonCanRun = name !== 'push' && variables.length <= LIMITS.newtonVariables;
  const other = newtonCanRun ? 'Use newton, which needs no scaling; or give' : 'Give';
  return `${name} would need millions of steps on columns of such different sizes. ${other} ${columns} a mean of 0 and a spread near 1. To run it as it is, set solver.step.`;
}

function planStep({ step }: SolverSection, solver: SolverName): StepPlan | undefined {
  if (step === undefined || !USED_BY.step.includes(solver)) return undefined;
  if (typeof step === 'number') return { scale: step, power: 0, balanced: false };
  const balanced = step.balanced && solver === 'grp';
  return 'constant' in step ? { scale: step.constant, power: 0, balanced } : { ...step, balanced };
}

/** The part of a solver's plan that all nodes share. */
export function planSolver(section: SolverSection, name: SolverName, tolerance: number): SolverPlan {
  const { batch = 1, smoothing, finalSmoothing, progress } = section;
  // The thesis averages the projections of a gossip batch (4.5) and chains those of a round (3.5).
  const projection = section.projection ?? (name === 'grp' ? 'average' : 'last');
  return {
    name,
    tolerance,
    step: planStep(section, name),
    batch: typeof batch === 'number' ? { start: batch, growth: 1, projection } : { ...batch, projection },
    ...(name === 'epoch' && { smoothing, finalSmoothing, progress }),
  };
}

function defaultTolerance(solver: SolverName, { cost }: ProblemPlan): number {
  // Its end is set by its own keys, far short of any gap that would be worth a default.
  if (solver === 'epoch') return 0;
  if (!runsOnTree(solver)) return 1e-3;
  const loss = cost.kind === 'fit' ? LOSSES[cost.loss] : undefined;
  return loss?.needsRidge || loss?.isKinked ? 1e-4 : 1e-8;
}

export function planStop(
  { tolerance, time, frames, iterations }: ScenarioDocument['stop'],
  solver: SolverName,
  problem: ProblemPlan,
): Stop {
  const limited = time !== undefined || iterations !== undefined;
  return {
    tolerance: tolerance ?? defaultTolerance(solver, problem),
    timeMs: 1000 * (time ?? Infinity),
    frames: frames ?? (limited ? Infinity : FRAMES_WITHOUT_A_LIMIT),
    iterations: iterations ?? Infinity,
  };
}
