import { behindSerialPort } from '../../src/runtime/radio/radio-plan.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import type { NodePlan } from '../../src/solvers/node-plan.ts';
import type { LinkKind, PlannedLink } from './link-kind.ts';
import { MQTT } from './mqtt/mqtt-kind.ts';
import { SERIAL } from './serial/serial-kind.ts';
import { UDP } from './udp/udp-kind.ts';

/** Every kind of link, in the order in which a node opens them. */
export const LINK_KINDS: LinkKind<never>[] = [SERIAL, UDP, MQTT];

/** The links that the flags of `motewise node` ask for. Each kind reads its own flags. */
export function planLinks(flags: object, scenario: Scenario, index: number): PlannedLink[] {
  return LINK_KINDS.flatMap((kind) => kind.plan(flags as never, scenario, index));
}

function linkTo(neighbour: number, links: readonly PlannedLink[]): PlannedLink | undefined {
  return links.find(({ peers }) => peers.includes(neighbour)) ?? links.find(({ peers }) => !peers.length);
}

/** The plan with its retries no faster than the links can carry, and their framing counted as airtime. */
export function pacedByLinks(plan: NodePlan, links: readonly PlannedLink[]): NodePlan {
  const neighbours = plan.links.neighbours.map((neighbour) => {
    const retryMsMin = linkTo(neighbour.index, links)?.retryMsMin;
    return retryMsMin === undefined ? neighbour : { ...neighbour, retryMsMin };
  });
  const { radio, mtu = 0 } = plan.links;
  const framed = radio && links.some(({ isSerial }) => isSerial) && { radio: behindSerialPort(radio, mtu) };
  return { ...plan, links: { ...plan.links, neighbours, ...framed } };
}

/** The roster indices of the neighbours to which none of the links can lead. */
export function unlinkedNeighbours(plan: NodePlan, links: readonly PlannedLink[]): number[] {
  return plan.links.neighbours.map(({ index }) => index).filter((index) => !linkTo(index, links));
}
