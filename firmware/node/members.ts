import { addressOfId, isId } from '../../src/runtime/membership/address.ts';
import type { OpenAgent } from '../../src/runtime/membership/open-agent.ts';
import { clashOf } from '../links/clashes.ts';
import type { LinkMembership } from '../links/link-kind.ts';
import type { Log } from '../links/transport.ts';
import { FaultLog } from './fault-log.ts';

export { createAnyAgent } from '../../src/solvers/create-any-agent.ts';

const KNOWN_MAX = 10_000;

export interface MembersOptions {
  id: string;
  agent: OpenAgent;
  /** Calls the agent at the present time. */
  feed(call: (now: number) => void): void;
  /** Nothing more will be sent to this address. */
  forgotten(address: number): void;
  log: Log;
}

/** In an open fleet: the ids of which a node's links have told. The agent knows only their addresses. */
export class Members {
  /** By address. Of two ids with one address, the one that came first. */
  readonly ids: Record<number, string> = {};
  /** For each id, the links that reach it. */
  private readonly sidesOf = new Map<string, Set<number>>();
  /** The ids whose address another holds. */
  private readonly rivals = new Set<string>();
  /** The addresses of nodes that have gone, whose ids are needed while they hold a slot. */
  private readonly gone = new Set<number>();
  private readonly clashes: FaultLog;

  constructor(private readonly options: MembersOptions) {
    this.ids[addressOfId(options.id)] = options.id;
    this.clashes = new FaultLog(options.log);
  }

  get fault(): string | undefined {
    return this.clashes.fault;
  }

  /** For the node's link number `side`. */
  on(side: number): LinkMembership {
    return {
      met: (id) => this.meet(id, side),
      parted: (id) => this.part(id, side),
      hasSlot: (address) => this.hasSlot(address),
      idOf: (address) => this.ids[address],
    };
  }

  /** Tells the agent of all that were met before it started. */
  start(): void {
    for (const [id, sides] of this.sidesOf) for (const side of sides) this.meet(id, side);
  }

  private hasSlot(address: number): boolean {
    return this.options.agent.neighbours.some(({ index }) => index === address);
  }

  private meet(id: string, side: number): void {
    const { agent, feed } = this.options;
    if (id === this.options.id || !isId(id) || (this.sidesOf.size >= KNOWN_MAX && !this.sidesOf.has(id)))
      return;
    const address = addressOfId(id);
    this.sidesOf.set(id, (this.sidesOf.get(id) ?? new Set<number>()).add(side));
    if (this.gone.delete(address) || this.ids[address] === undefined) this.ids[address] = id;
    if (this.ids[address] === id) {
      feed((now) => agent.meet(now, address, side));
    } else {
      this.rivals.add(id);
      this.tellClashes();
    }
  }

  private part(id: string, side: number): void {
    const { agent, feed, forgotten } = this.options;
    const sides = this.sidesOf.get(id);
    if (!sides?.delete(side)) return;
    const address = addressOfId(id);
    if (this.ids[address] === id) feed((now) => agent.part(now, address, side));
    if (sides.size > 0) return;
    this.sidesOf.delete(id);
    if (!this.rivals.delete(id)) this.gone.add(address);
    for (const rival of [...this.rivals]) {
      if (!this.gone.has(addressOfId(rival))) continue;
      this.rivals.delete(rival);
      for (const each of this.sidesOf.get(rival) ?? []) this.meet(rival, each);
    }
    this.tellClashes();
    for (const each of this.gone) {
      if (this.hasSlot(each)) continue;
      this.gone.delete(each);
      delete this.ids[each];
      forgotten(each);
    }
  }

  private tellClashes(): void {
    const [rival] = this.rivals;
    if (rival === undefined) this.clashes.clear('no two nodes have one address now');
    else this.clashes.raise(clashOf(this.ids[addressOfId(rival)], rival));
  }
}
