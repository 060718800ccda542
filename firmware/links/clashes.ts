// What a link says of a node that cannot be part of this fleet.

export const OPEN_ADVICE = 'To add nodes without changing every file, set network.open';

/** Two running nodes have one address. */
export function clashOf(id: string, other: string): string {
  return id === other
    ? `two nodes have one id: more than one process is running as ${id}`
    : `two nodes have one address: the ids ${[id, other].sort().join(' and ')} hash alike, so rename one`;
}

export function otherScenarioOf(id: string, isOpen: boolean): string {
  return isOpen
    ? `node ${id} has a different problem, solver or mtu, or no network.open: give every node the same scenario`
    : `node ${id} has a different list of nodes, problem, solver or mtu: give every node the same scenario. ${OPEN_ADVICE}`;
}
