import type { Referral } from './messages.ts';
import { type Endpoint, nameOf } from './settings.ts';
import type { Contact } from './station.ts';

const ENTRIES_MAX = 1024;
/** A referral to a node that did not answer is not believed again before this. */
const DOUBT_MS = 30_000;

/**
 * `referred` is hearsay, `linked` has a contact, `idle` had one that nobody needed, and `lost` did not answer.
 * Only `linked` and `idle` are passed on, so a node that has gone is soon spoken of no more.
 */
export type Standing = 'referred' | 'linked' | 'idle' | 'lost';

export interface Entry {
  readonly address: number;
  standing: Standing;
  endpoint: Endpoint;
  /** Tries that it has not answered, and when the last left. */
  tries: number;
  triedAt: number;
  /** From its last card. */
  id?: string;
  contact?: Contact;
  formerBoot?: string;
}

/** Where other nodes are, or were. */
export class AddressBook {
  private readonly entries = new Map<number, Entry>();

  get(address: number): Entry | undefined {
    return this.entries.get(address);
  }

  those(...standings: Standing[]): Entry[] {
    return [...this.entries.values()].filter(({ standing }) => standings.includes(standing));
  }

  /** The node's entry, made if need be. Undefined if the book is full of linked nodes. */
  enter(address: number, endpoint: Endpoint): Entry | undefined {
    const known = this.entries.get(address);
    if (known) return known;
    if (this.entries.size >= ENTRIES_MAX) {
      const spare = this.those('lost')[0] ?? this.those('referred', 'idle')[0];
      if (!spare) return undefined;
      this.entries.delete(spare.address);
    }
    const entry: Entry = {
      address,
      standing: 'referred',
      endpoint,
      tries: 0,
      triedAt: Number.NEGATIVE_INFINITY,
    };
    this.entries.set(address, entry);
    return entry;
  }

  /** Returns true if that is news. */
  takeReferral([address, host, port]: Referral, now: number): boolean {
    const endpoint = { host, port };
    const known = this.entries.get(address);
    if (!known) return this.enter(address, endpoint) !== undefined;
    const hasMoved = nameOf(known.endpoint) !== nameOf(endpoint);
    const isForgiven = known.standing === 'lost' && now - known.triedAt > DOUBT_MS;
    if (known.standing === 'linked' || !(hasMoved || isForgiven)) return false;
    Object.assign(known, { standing: 'referred', endpoint, tries: 0 });
    return true;
  }
}

export function referralTo({ address, endpoint }: Entry): Referral {
  return [address, endpoint.host, endpoint.port];
}

export function anyOf<Item>(items: readonly Item[]): Item | undefined {
  return items[Math.floor(Math.random() * items.length)];
}
