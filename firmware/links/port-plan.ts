import { InputError } from '../../src/scenario/input-error.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { listed, quote, suggest } from '../../src/scenario/wording.ts';

/** One serial port of a node. */
export interface PortPlan {
  path: string;
  baud: number;
  /** Bits a second that a radio behind the port can carry. */
  airRate?: number;
  /** Roster indices: one for a cable, several for a bus, none for a bus on which any neighbour may be. */
  peers: number[];
}

/** Splits `ID=REST`. Either half may hold `=` itself, so the roster decides; `/dev/a=b` has no id. */
export function splitAssignment(
  text: string,
  ids: readonly string[],
): [id: string | undefined, rest: string] {
  const known = ids.filter((id) => text.startsWith(`${id}=`)).sort((a, b) => b.length - a.length);
  const id = known.at(0) ?? /^([^/=]*)=/.exec(text)?.[1];
  return [id, id === undefined ? text : text.slice(id.length + 1)];
}

/** The roster index of the node that a flag names. */
export function findNode({ ids, file }: Scenario, flag: string, id: string): number {
  const index = ids.indexOf(id);
  if (index < 0)
    throw new InputError(`${flag}: ${file} has no node ${quote(id)}. ${suggest(id, ids, 'nodes')}`);
  return index;
}

/** Reads the `--serial [PEER=]PATH` flags of one node. Peers that name one path share it as a bus. */
export function planPorts(
  scenario: Scenario,
  index: number,
  flags: readonly string[],
  line: Pick<PortPlan, 'baud' | 'airRate'>,
): PortPlan[] {
  const { ids, plans } = scenario;
  const neighbours = plans[index].links.neighbours.map((neighbour) => neighbour.index);
  const ports = new Map<string, PortPlan>();
  for (const flag of flags) {
    const refuse = (cause: string): InputError => new InputError(`--serial ${flag}: ${cause}`);
    const [id, path] = splitAssignment(flag, ids);
    if (path === '') throw refuse('expected [PEER=]PATH, as in 2=/dev/ttyUSB0.');
    const port = ports.get(path) ?? { path, ...line, peers: [] };
    if (ports.has(path) && (id === undefined || port.peers.length === 0)) {
      throw refuse(`${path} is given twice. Name a peer each time, or give it once with none.`);
    }
    ports.set(path, port);
    if (id === undefined) continue;
    if (plans[index].links.isOpen)
      throw refuse('in an open fleet any node may be on a port, so give only its path.');
    const peer = findNode(scenario, '--serial', id);
    if (!neighbours.includes(peer)) {
      const names = listed(neighbours.map((neighbour) => ids[neighbour]));
      throw refuse(`node ${id} is not a neighbour of node ${ids[index]}, whose neighbours are ${names}.`);
    }
    if ([...ports.values()].some(({ peers }) => peers.includes(peer)))
      throw refuse(`node ${id} has a port already.`);
    port.peers.push(peer);
  }
  return [...ports.values()];
}
