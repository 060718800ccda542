import { addDigests, memberDigestOf } from '../../runtime/status.ts';
import { partsOf } from '../../scenario/network/parts.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import type { ArcTable } from './arc-table.ts';

/** Nodes that are up and can all reach each other. */
export interface Part {
  nodes: number[];
  memberDigest: number;
}

export interface Partition {
  up: number[];
  parts: Part[];
  partOf: Part[];
}

export function partitionOf(
  { network, solver, plans }: Scenario,
  arcTable: ArcTable,
  isUp: readonly boolean[],
): Partition {
  const up = isUp.flatMap((isNodeUp, node) => (isNodeUp ? [node] : []));
  const dead = Math.max(network.corrupt, network.linkFailure, network.burst?.share ?? 0) >= 1;
  const arcs = network.arcs.filter(
    ({ from, to }) =>
      !dead && arcTable.carries(from, to) && (solver === 'push' || arcTable.carries(to, from)),
  );
  const sets = partsOf(up, arcs);
  // A whole fleet shares the array `up`, and with it the remembered optimum.
  const parts = (sets.length === 1 ? [up] : sets).map((nodes) => ({
    nodes,
    memberDigest: nodes
      .map((node) => memberDigestOf(plans[node].links.index))
      .reduce((a, b) => addDigests(a, b)),
  }));
  const partOf = new Array<Part>(isUp.length);
  for (const part of parts) for (const node of part.nodes) partOf[node] = part;
  return { up, parts, partOf };
}
