import { ADDRESS_END, addressOfId, VACANT } from '../../runtime/membership/address.ts';
import { SLOTS } from '../../runtime/membership/slot.ts';
import { TREE_SOLVERS } from '../../solvers/names.ts';
import type { NodePlan, SolverName } from '../../solvers/node-plan.ts';
import type { Place } from '../place.ts';
import type { ScenarioDocument } from '../schema/scenario-schema.ts';
import { listed } from '../wording.ts';

const CURE = 'Leave out network.open, and list the nodes.';

/** Why each kind of problem needs a roster, or undefined. A new kind must say. */
const ROSTER_NEEDS: Record<ScenarioDocument['problem']['kind'], string | undefined> = {
  fit: undefined,
  locate: undefined,
  feasibility: undefined,
  quadratic: undefined,
  control: 'control deals its targets and its cost of effort among a known number of nodes',
  share: 'a shared limit is kept by a majority of the nodes, and only a list can say what a majority is',
  custom: 'a custom module builds each part from the list of nodes',
};

/** Refuses what an open fleet cannot honour, before any data is read. */
export function checkOpenFleet({ problem, network }: ScenarioDocument, place: Place): void {
  const need = ROSTER_NEEDS[problem.kind];
  if (need) throw place.at('problem', 'kind').error(`${need}, so it needs a fixed roster. ${CURE}`);
  if (
    problem.kind === 'fit' &&
    problem.features === undefined &&
    problem.target === undefined &&
    problem.width === undefined
  ) {
    throw place
      .at('problem', 'width')
      .error(
        'give the number of features, which the nodes of an open fleet cannot tell from their own files.',
      );
  }
  for (const key of ['topology', 'links', 'radius'] as const) {
    if (network[key] !== undefined && network[key] !== 'clique')
      throw place
        .at('network', key)
        .error('the nodes of an open fleet choose their own links. Leave this key out.');
  }
  if (network.radio) {
    throw place
      .at('network', 'radio')
      .error(
        `a radio's timing is planned for a known number of senders, so it needs a fixed roster. ${CURE}`,
      );
  }
}

export function checkOpenSolver(solver: SolverName, place: Place): void {
  if (TREE_SOLVERS.some((name) => name === solver)) return;
  throw place.error(
    `${solver} needs a fixed roster: its steps and weights rest on the number of nodes, and it cannot tell which nodes its answer covers. An open fleet runs ${listed(TREE_SOLVERS, 'or')}.`,
  );
}

/** The plan of a listed node, with all that came from the list taken out. */
export function openPlan(plan: NodePlan): NodePlan {
  const neighbours = Array.from({ length: SLOTS }, () => ({
    index: VACANT,
    outgoing: false,
    incoming: false,
  }));
  return {
    ...plan,
    links: { ...plan.links, isOpen: true, index: addressOfId(plan.id), fleetSize: ADDRESS_END, neighbours },
  };
}
