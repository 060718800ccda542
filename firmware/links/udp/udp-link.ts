import { addressOfId } from '../../../src/runtime/membership/address.ts';
import { BROADCAST } from '../../../src/runtime/radio/radio-plan.ts';
import { InputError } from '../../../src/scenario/input-error.ts';
import { grouped } from '../../../src/scenario/wording.ts';
import { PassingFault } from '../../node/passing-fault.ts';
import type { NodeState } from '../../node/state/node-state.ts';
import { clashOf, otherScenarioOf } from '../clashes.ts';
import type { LinkContext } from '../link-kind.ts';
import type { Transport } from '../transport.ts';
import { referralTo } from './address-book.ts';
import { Discovery } from './discovery.ts';
import { CONTENT_BYTES_MAX } from './envelope.ts';
import { BYE, type Card, FRAME, type Hello, LISTED_MAX, NO_ADDRESS } from './messages.ts';
import { type Endpoint, nameOf, readUdpSettings, type UdpFlags, type UdpSettings } from './settings.ts';
import { Sockets } from './sockets.ts';
import { type Contact, Station, type StationListener } from './station.ts';
import { Watchers } from './watchers.ts';

const TICK_MS = 200;
/** Beacons and known peers find a neighbour that is there long before this. */
const UNFOUND_MS_MAX = 15_000;

export async function openUdpLink(flags: UdpFlags, context: LinkContext): Promise<UdpLink> {
  if (context.frameBytesMax >= CONTENT_BYTES_MAX) {
    throw new InputError(
      `--udp: this problem's frames take up to ${grouped(context.frameBytesMax)} bytes, more than a datagram holds. Set network.mtu to 1400.`,
    );
  }
  const settings = readUdpSettings(flags);
  return new UdpLink(settings, await Sockets.open(settings), context);
}

/** Frames in datagrams, straight to the nodes that discovery has found. */
export class UdpLink implements Transport, StationListener {
  readonly kind = 'udp';
  readonly address: string;
  /** The socket stays open whatever the network does. */
  readonly fault = undefined;
  private readonly station: Station;
  private readonly discovery: Discovery;
  private readonly watchers: Watchers;
  /** The address of each contact that is a node of this fleet. */
  private readonly senders = new WeakMap<Contact, number>();
  private readonly clashes: PassingFault;
  private readonly ownClash: PassingFault;
  private readonly misfits: PassingFault;
  private readonly timer: NodeJS.Timeout;
  private readonly openedAt = performance.now();

  constructor(
    settings: UdpSettings,
    sockets: Sockets,
    private readonly context: LinkContext,
  ) {
    const { fleet, index, fingerprint, membership, log } = context;
    this.address = `udp://${nameOf(sockets.endpoint)}`;
    this.station = new Station(
      { settings, sockets, fleet, isOpen: membership !== undefined, address: index, fingerprint, log },
      this,
    );
    this.discovery = new Discovery(this.station, context);
    this.watchers = new Watchers(this.station);
    this.clashes = new PassingFault(log, 'no two other nodes share an id or an address now');
    this.ownClash = new PassingFault(log, 'no other node has this id or address now');
    this.misfits = new PassingFault(log, 'no node with another scenario is calling now');
    this.timer = setInterval(() => this.discovery.tick(performance.now()), TICK_MS);
    log(`listening at ${this.address}`);
  }

  get warnings(): string[] {
    return [
      ...this.station.faults,
      ...[this.ownClash, this.clashes, this.misfits].flatMap(({ fault }) => fault ?? []),
    ];
  }

  send(to: number, frame: Uint8Array, length: number): void {
    if (to === BROADCAST)
      for (const neighbour of this.context.neighbours) this.send(neighbour, frame, length);
    const entry = this.discovery.book.get(to);
    if (entry?.standing === 'linked' && entry.contact)
      this.station.send(entry.contact, FRAME, frame.subarray(0, length));
  }

  publish(state: NodeState): void {
    this.watchers.publish(state);
  }

  troubleWith(neighbour: number): string | undefined {
    if (performance.now() - this.openedAt < UNFOUND_MS_MAX || this.discovery.book.get(neighbour))
      return undefined;
    return 'no beacon or peer has told of it: is it running, on this network and with this fleet name? Across a router, give --udp-peer';
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    return this.station.close();
  }

  answers({ address, fingerprint }: Hello, boot: string, from: Endpoint): boolean {
    if (address === NO_ADDRESS) return !this.watchers.has(boot);
    if (fingerprint !== this.context.fingerprint || address === this.context.index) return true;
    const entry = this.discovery.book.get(address);
    if (entry?.standing !== 'linked') {
      this.discovery.takeBeacon(address, from);
      return false;
    }
    // A linked node that has stopped answering may have moved.
    return entry.contact?.boot !== boot || entry.tries > 0;
  }

  cardFor(contact: Contact, theirs?: Card, known = NO_ADDRESS): Card {
    const { fleet, id, fingerprint } = this.context;
    const address = theirs?.node ? this.addressOf(theirs.node.id) : known;
    const fits = !theirs?.node || theirs.node.fingerprint === fingerprint;
    const refers = fits ? this.discovery.referralsFor(address, theirs?.seeks ?? []) : [];
    const holder = this.discovery.book.get(address);
    if (fits && holder?.standing === 'linked' && holder.contact?.boot !== contact.boot)
      refers.push(referralTo(holder));
    const missing = this.discovery.missing;
    const from = Math.floor(Math.random() * Math.max(1, missing.length - LISTED_MAX + 1));
    return { node: { fleet, id, fingerprint }, seeks: missing.slice(from, from + LISTED_MAX), refers };
  }

  introduced(contact: Contact, { node, refers }: Card): void {
    const { context, discovery } = this;
    if (!node) {
      this.watchers.add(contact);
      return;
    }
    const address = this.addressOf(node.id);
    if (node.fingerprint !== context.fingerprint || address === NO_ADDRESS) {
      this.misfits.raise(otherScenarioOf(node.id, context.membership !== undefined));
      return;
    }
    if (address === context.index) {
      this.ownClash.raise(clashOf(context.id, node.id));
      return;
    }
    const entry = discovery.book.enter(address, contact.endpoint);
    if (!entry) return;
    if (entry.standing === 'linked' && entry.id !== undefined && entry.contact?.boot !== contact.boot) {
      // A boot never comes back, so one that does was running all along. The present one keeps its place.
      if (entry.id !== node.id || entry.formerBoot === contact.boot) {
        this.clashes.raise(clashOf(entry.id, node.id));
        return;
      }
      entry.formerBoot = entry.contact?.boot;
    }
    this.senders.set(contact, address);
    discovery.link(entry, node.id, contact);
    discovery.takeReferrals(refers);
  }

  take(contact: Contact, type: number, body: Buffer): void {
    const entry = this.discovery.book.get(this.senders.get(contact) ?? NO_ADDRESS);
    if (entry?.contact === contact && entry.standing === 'linked') {
      if (type === FRAME) this.context.deliver(body, entry.address);
      else if (type === BYE) this.discovery.unlink(entry, 'lost');
    } else if (type === BYE) this.watchers.remove(contact);
    // It takes us for linked, and we have lost its card or given it up.
    else if (type === FRAME) this.station.ask(contact, entry?.address);
  }

  private addressOf(id: string): number {
    return this.context.membership ? addressOfId(id) : this.context.ids.indexOf(id);
  }
}
