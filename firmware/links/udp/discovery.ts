import { ringNeighbours } from '../../../src/runtime/membership/rings.ts';
import type { LinkContext } from '../link-kind.ts';
import { AddressBook, anyOf, type Entry, referralTo } from './address-book.ts';
import { LISTED_MAX, NO_ADDRESS, type Referral } from './messages.ts';
import type { Endpoint } from './settings.ts';
import type { Contact, Station } from './station.ts';

/** A node that is needed is asked after this much silence, and is lost when that many tries go unanswered. */
const QUIET_MS = 5000;
const RETRY_MS = 400;
const TRIES_MAX = 10;
/** Hearsay gets fewer, because the next best node waits for them. */
const REFERRAL_TRIES_MAX = 4;
/** A node that needs us would have asked by then. */
const IDLE_MS = QUIET_MS + RETRY_MS * (TRIES_MAX + 2);
const BEACONS_MAX = 256;
const EXPLORE_GAP_MS_MIN = 1000;
const EXPLORE_GAP_MS_MAX = 10_000;

/**
 * Finds the nodes that this one needs, and notices when they go. In a fleet with a roster those are its
 * neighbours, and in an open one the nodes next to it on the rings. Every card refers its reader to better
 * ones, so a search from any one node ends at the right ones.
 */
export class Discovery {
  readonly book = new AddressBook();
  private needed = new Set<number>();
  /** The senders of beacons since the last tick. Only the best are answered, or a crowd would all greet all. */
  private readonly beacons = new Map<number, Endpoint>();
  private exploreAt = 0;
  private exploreGapMs = EXPLORE_GAP_MS_MIN;

  constructor(
    private readonly station: Station,
    private readonly context: LinkContext,
  ) {}

  /** The neighbours of a roster that have no contact. */
  get missing(): number[] {
    const { membership, neighbours } = this.context;
    return membership ? [] : neighbours.filter((address) => this.book.get(address)?.standing !== 'linked');
  }

  takeBeacon(address: number, from: Endpoint): void {
    if (this.beacons.size < BEACONS_MAX) this.beacons.set(address, from);
  }

  /** For the node with this address, which lacks those that it `seeks`. */
  referralsFor(address: number, seeks: number[]): Referral[] {
    const known = this.addressesOf('linked', 'idle');
    const linked = this.addressesOf('linked');
    let best = seeks;
    if (address === NO_ADDRESS) best = [...this.needed, ...linked];
    // An idle node may have gone, and must not hide a live one.
    else if (this.context.membership) best = [known, linked].flatMap((some) => ringNeighbours(address, some));
    // Chance finds what no search does, such as a second fleet.
    const chosen = new Set([...best, anyOf(known), anyOf(known)].filter((each) => each !== address));
    return [...chosen]
      .flatMap((each) => (each !== undefined && known.includes(each) && this.book.get(each)) || [])
      .slice(0, LISTED_MAX - 1)
      .map(referralTo);
  }

  takeReferrals(referrals: Referral[]): void {
    const now = performance.now();
    let isNews = false;
    for (const referral of referrals) {
      const [address, host, port] = referral;
      // Another node has our address, and each should be able to say so.
      if (address === this.context.index) this.station.call({ host, port });
      else if (this.book.takeReferral(referral, now)) isNews = true;
    }
    if (isNews) this.tick(now);
  }

  link(entry: Entry, id: string, contact: Contact): void {
    const isNews = entry.standing !== 'linked' || entry.contact !== contact;
    Object.assign(entry, { standing: 'linked', id, contact, endpoint: contact.endpoint, tries: 0 });
    if (!isNews) return;
    if (this.context.membership) this.context.membership.met(id);
    else this.context.probe(entry.address);
  }

  unlink(entry: Entry, standing: 'idle' | 'lost'): void {
    const wasLinked = entry.standing === 'linked';
    Object.assign(entry, { standing, tries: 0 });
    if (!wasLinked || entry.id === undefined) return;
    if (this.context.membership) this.context.membership.parted(entry.id);
    else this.context.probe(entry.address);
    if (!this.needed.has(entry.address)) return;
    this.station.hasten();
    this.exploreAt = 0;
    this.exploreGapMs = EXPLORE_GAP_MS_MIN;
  }

  tick(now: number): void {
    for (const address of this.neededAmong([...this.beacons.keys()]))
      this.station.call(this.beacons.get(address) as Endpoint);
    this.beacons.clear();
    const before = this.needed;
    this.needed = this.findNeeded();
    for (const entry of this.book.those('linked', 'referred', 'idle')) {
      const contact = entry.standing === 'linked' ? entry.contact : undefined;
      const silenceMs = contact ? now - contact.heardAt : Number.POSITIVE_INFINITY;
      if (silenceMs < QUIET_MS) entry.tries = 0;
      if (this.needed.has(entry.address)) {
        if (silenceMs >= QUIET_MS) this.retry(entry, now);
      } else if (contact && before.has(entry.address)) {
        // Whoever has come between us is news to it too.
        this.station.ask(contact, entry.address);
      } else if (contact && silenceMs > IDLE_MS) this.unlink(entry, 'idle');
    }
    if (now >= this.exploreAt) this.explore(now);
  }

  private addressesOf(...standings: Entry['standing'][]): number[] {
    return this.book.those(...standings).map(({ address }) => address);
  }

  /** Those that would be needed, if they were linked. */
  private neededAmong(addresses: number[]): number[] {
    const { membership, neighbours, index } = this.context;
    if (addresses.length === 0) return [];
    const best = membership
      ? ringNeighbours(index, [...addresses, ...this.addressesOf('linked')])
      : neighbours;
    return addresses.filter((address) => best.includes(address));
  }

  private findNeeded(): Set<number> {
    const { membership, neighbours, index } = this.context;
    if (!membership) return new Set(neighbours);
    const hoped = ringNeighbours(index, this.addressesOf('linked', 'referred', 'idle'));
    const linked = this.addressesOf('linked');
    return new Set([...hoped, ...ringNeighbours(index, linked), ...linked.filter(membership.hasSlot)]);
  }

  private retry(entry: Entry, now: number): void {
    if (now - entry.triedAt < RETRY_MS) return;
    if (entry.tries >= (entry.standing === 'linked' ? TRIES_MAX : REFERRAL_TRIES_MAX)) {
      this.unlink(entry, 'lost');
      return;
    }
    entry.tries++;
    this.reach(entry, now);
  }

  private reach(entry: Entry, now: number): void {
    entry.triedAt = now;
    if (entry.standing === 'linked' && entry.contact) this.station.ask(entry.contact, entry.address);
    else this.station.call(entry.endpoint);
  }

  /** Tries a lost node, which joins the halves of a split fleet, and asks another for what it knows. */
  private explore(now: number): void {
    this.exploreAt = now + this.exploreGapMs;
    this.exploreGapMs = Math.min(1.5 * this.exploreGapMs, EXPLORE_GAP_MS_MAX);
    const { missing } = this;
    if (!this.context.membership && missing.length === 0) return;
    const lost = this.addressesOf('lost');
    const tried = [this.neededAmong(lost), lost, this.addressesOf('linked', 'idle', 'referred')].map(anyOf);
    for (const address of new Set(tried)) {
      const entry = this.book.get(address ?? NO_ADDRESS);
      if (entry) this.reach(entry, now);
    }
  }
}
