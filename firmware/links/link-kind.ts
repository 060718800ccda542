import type { Scenario } from '../../src/scenario/scenario.ts';
import type { Deliver, Log, Transport } from './transport.ts';

/** In an open fleet, where a link tells of the nodes that it can reach. */
export interface LinkMembership {
  /** Also to be called for a known node that may have rebooted, or lost sight of this one. */
  met(id: string): void;
  parted(id: string): void;
  /** Whether the node at this address holds one of the agent's link slots. */
  hasSlot(address: number): boolean;
  idOf(address: number): string | undefined;
}

/** What a node gives to each link that it opens. */
export interface LinkContext {
  fleet: string;
  id: string;
  ids: readonly string[];
  fingerprint: number;
  /** Set in an open fleet. `index` is then an address, and `neighbours` is empty. */
  membership?: LinkMembership;
  /** The node and its neighbours, by roster index. */
  index: number;
  neighbours: readonly number[];
  /** The longest frame that may arrive. */
  frameBytesMax: number;
  deliver: Deliver;
  /** Asks the agent to check on a neighbour now, because it may have come or gone. */
  probe(neighbour: number): void;
  log: Log;
}

/** One link whose flags have been checked, and which is not open yet. */
export interface PlannedLink {
  /** The roster indices of the neighbours that are reached only here. With none, any neighbour may be. */
  peers: readonly number[];
  /** On a slow link, the least time in which a frame can be answered. */
  retryMsMin?: number;
  /** Its frames are wrapped in COBS, which a radio must carry too. */
  isSerial?: boolean;
  /** Import a large package here, so that only a node with this link pays for it. */
  open(context: LinkContext): Transport | Promise<Transport>;
}

/** A way to carry frames. `registry.ts` lists them all. */
export interface LinkKind<Flags> {
  /** The flags that it adds to `motewise node`, in commander's notation. */
  flags: { usage: string; help: string; isRepeatable?: boolean }[];
  /** The links that the flags ask for, often none. Throws an `InputError` for a bad flag. */
  plan(flags: Flags, scenario: Scenario, index: number): PlannedLink[];
}
