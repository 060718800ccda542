import { scatter } from '../../math/hash.ts';
import { airtimeMs } from '../../runtime/radio/radio-plan.ts';
import type { Network, Scenario } from '../../scenario/scenario.ts';
import type { Result } from '../result.ts';
import { ArcTable } from './arc-table.ts';

// The comparison favours shipping: a lean header, and readings as single floats.
const HEADER_BYTES = 8;
const VALUE_BYTES = 4;
/** Sinks are tried until this many hops have been examined, which is all of them in a fleet of some hundreds. */
const SEARCH_HOPS_MAX = 20_000_000;

/** A link that carries frames both ways, seen from the end that is nearer the sink. */
interface Hop {
  sender: number;
  /** Expected transmissions until a frame is acknowledged: the frame's own, and its acknowledgements. */
  tries: number;
  acks: number;
}

function hopsInto(network: Network, count: number): Hop[][] {
  const { corrupt, burst, linkFailure } = network;
  const arcs = new ArcTable(network);
  const spared = (1 - corrupt) * (1 - (burst?.share ?? 0));
  const hops = Array.from({ length: count }, (): Hop[] => []);
  for (const { from, to } of network.arcs) {
    const back = arcs.find(to, from);
    // A failed link is down both ways, so it takes no acknowledgement of a frame that has crossed.
    const arrives = arcs.delivery[arcs.find(from, to)] * spared * (1 - linkFailure);
    const returns = back < 0 ? 0 : arcs.delivery[back] * spared;
    if (arrives * returns > 0)
      hops[to].push({ sender: from, tries: 1 / (arrives * returns), acks: 1 / returns });
  }
  return hops;
}

/** The cheapest path from each node to the sink, by Bellman and Ford's method with a queue. */
function pathsTo(
  sink: number,
  hops: Hop[][],
): { frames: Float64Array; acks: Float64Array; examined: number } {
  const frames = new Float64Array(hops.length).fill(Infinity);
  const acks = new Float64Array(hops.length);
  const queue = new Set([sink]);
  let examined = hops.length;
  frames[sink] = 0;
  for (const node of queue) {
    queue.delete(node);
    examined += hops[node].length;
    for (const hop of hops[node]) {
      const cost = frames[node] + hop.tries + hop.acks;
      if (cost >= frames[hop.sender]) continue;
      frames[hop.sender] = cost;
      acks[hop.sender] = acks[node] + hop.acks;
      queue.add(hop.sender);
    }
  }
  return { frames, acks, examined };
}

/**
 * The expected cost of sending each row, as it comes, to the best sink over the best paths, acknowledged at
 * every hop and with no answer back. Undefined without rows, or if no node can be reached by them all.
 */
export function shippingOf(
  { ids, network, samples, plans }: Scenario,
  rowsByNode: number[],
): Result['shipping'] {
  const rows = rowsByNode.reduce((sum, count) => sum + count, 0);
  if (!samples || rows === 0) return undefined;
  const overRows = (perRow: Float64Array): number =>
    rowsByNode.reduce((sum, count, node) => (count > 0 ? sum + count * perRow[node] : sum), 0);
  const hops = hopsInto(network, ids.length);
  let best = { sink: -1, frames: Infinity, acks: 0 };
  let examined = 0;
  for (const sink of [...ids.keys()].sort((a, b) => scatter(a) - scatter(b))) {
    const paths = pathsTo(sink, hops);
    const frames = overRows(paths.frames);
    if (frames < best.frames) best = { sink, frames, acks: overRows(paths.acks) };
    examined += paths.examined;
    if (examined > SEARCH_HOPS_MAX) break;
  }
  if (best.sink < 0) return undefined;

  const rowBytes = VALUE_BYTES * samples.columns.length;
  const fragments = Math.max(1, Math.ceil(rowBytes / ((plans[0].links.mtu ?? Infinity) - HEADER_BYTES)));
  const shipping = { rows, sink: ids[best.sink], frames: Math.round(fragments * best.frames) };
  if (!network.radio) return shipping;
  const { plan } = network.radio;
  const dataMs = (best.frames - best.acks) * airtimeMs(plan, HEADER_BYTES + Math.ceil(rowBytes / fragments));
  return { ...shipping, airtime: (fragments * (dataMs + best.acks * airtimeMs(plan, HEADER_BYTES))) / 1000 };
}
