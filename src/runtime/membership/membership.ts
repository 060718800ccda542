import type { Arena } from '../../math/arena.ts';
import { assert } from '../../math/assert.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import { IDLE_MS } from '../time.ts';
import type { TreeExchange } from '../tree/tree-exchange.ts';
import { STRANGER } from '../tree/tree-neighbour.ts';
import { VACANT } from './address.ts';
import { Directory, SIDES } from './directory.ts';
import { RING_NEIGHBOURS, RingChoice } from './rings.ts';
import { GUEST, NEEDED, NEVER, SILENT, Slot } from './slot.ts';

/** A node that has not answered in this many retry times is passed over, and the next on its ring is chosen. */
const SILENT_AFTER_RETRIES = 30;
const BACKOFF_MAX = 8;
/** Silent nodes that have lost their slots are tried again in turn, one in this many periods. */
const RETRIAL_PERIODS = 100;
/** News comes in bursts. The choice waits for a quiet period, but no more than this many. */
const BURST_PERIODS_MAX = 20;
const HELLO_GAP_PERIODS_MAX = 300;
const OWN_HELLO_PERIODS = 5;

/**
 * Decides who holds a node's link slots in an open fleet.
 *
 * The node chooses its ring neighbours among those in its directory, and they choose it. Where two directories
 * differ, the one that was chosen takes the other as a guest. A link of the tree is never taken away, so a
 * join costs the others no new tree; and a node that was sent away is taken back if it calls.
 */
export class Membership {
  /** When `review` is next due. */
  wakeAt = IDLE_MS;
  private readonly directory: Directory;
  private readonly slots: readonly Slot[];
  private readonly choices: readonly RingChoice[];
  private chooseAt = NEVER;
  private burstEndsAt = 0;
  /** How long a node is given to answer: long enough for the slowest link. */
  private patienceMs = 0;
  /** It doubles with each round of silence, in case the network is only congested, and lasts until an answer. */
  private backoff = 1;
  private backoffAt = 0;
  private retrialAt = NEVER;
  /** Where the search for an entry to retry or to forget goes on. */
  private cursor = 0;

  constructor(
    arena: Arena,
    private readonly plan: LinkPlan,
    private readonly exchange: TreeExchange,
  ) {
    this.directory = new Directory(arena);
    this.slots = exchange.tree.neighbours.map((neighbour) => new Slot(neighbour));
    const gaps = arena.integers(RING_NEIGHBOURS);
    this.choices = Array.from(
      { length: SIDES },
      () => new RingChoice(plan.index, arena.integers(RING_NEIGHBOURS), gaps),
    );
  }

  meet(now: number, address: number, side: number): void {
    const { directory } = this;
    if (address === this.plan.index) return;
    let entry = directory.find(address);
    if (entry < 0) {
      if (directory.isFull) this.makeRoom(now);
      entry = directory.add(address);
    }
    directory.enterSide(entry, side);
    const slot = this.slotOf(address);
    if (slot?.isSilent) {
      slot.isSilent = false;
      slot.soughtSince = NEVER;
    }
    this.changed(now, slot);
  }

  part(now: number, address: number, side: number): void {
    const entry = this.directory.find(address);
    if (entry >= 0) this.directory.leaveSide(entry, side);
    this.changed(now, this.slotOf(address));
  }

  /** A node with no slot has sent a checked hello, or a frame of a session that is over. True if it has one now. */
  admit(now: number, address: number, isHello: boolean): boolean {
    if (address === this.plan.index || address >= VACANT) return false;
    if (!isHello && this.directory.find(address) < 0) return false;
    // What cannot be checked may be a stranger's, and must not displace a member. Nor may one caller displace the
    // last at once: on a slow network each would answer the other's eviction, without end.
    const weakest = this.weakestSlot();
    const mayGo = weakest.hold === GUEST && isHello && now - weakest.takenAt > this.patienceMs;
    if (weakest.hold >= GUEST && !mayGo) return false;
    this.assign(now, weakest, address);
    // Its own hello opens the session.
    if (isHello)
      this.exchange.tree.offers.seek(now + OWN_HELLO_PERIODS * this.plan.periodMs, weakest.neighbour);
    return true;
  }

  /** Call after everything that the agent does. */
  review(now: number): void {
    this.wakeAt = now + IDLE_MS;
    let retryMs = this.plan.periodMs;
    for (let i = 0; i < this.slots.length; i++) {
      const { link } = this.slots[i].neighbour;
      if (link.outgoing) retryMs = Math.max(retryMs, link.retryMs);
    }
    this.patienceMs = this.backoff * SILENT_AFTER_RETRIES * retryMs;
    for (let i = 0; i < this.slots.length; i++) this.watch(now, this.slots[i]);
    if (this.chooseAt !== NEVER && now >= this.chooseAt) this.choose(now);
    if (this.retrialAt !== NEVER && now >= this.retrialAt) this.retry(now);
    if (this.chooseAt !== NEVER) this.wakeAt = Math.min(this.wakeAt, this.chooseAt);
    if (this.retrialAt !== NEVER) this.wakeAt = Math.min(this.wakeAt, this.retrialAt);
  }

  /** The link itself finds out what has become of a node. */
  private changed(now: number, slot?: Slot): void {
    if (slot) this.exchange.suspect(now, slot.neighbour.link);
    const { periodMs } = this.plan;
    if (this.chooseAt === NEVER) this.burstEndsAt = now + BURST_PERIODS_MAX * periodMs;
    this.chooseAt = Math.min(now + periodMs, this.burstEndsAt);
  }

  private watch(now: number, slot: Slot): void {
    if (slot.address === VACANT) return;
    this.spaceHellos(now, slot);
    if (slot.neighbour.role !== STRANGER) {
      if (slot.soughtSince !== NEVER && !slot.isSilent) this.backoff = 1;
      slot.soughtSince = NEVER;
      if (slot.isSilent) this.setSilent(now, slot, false);
    } else if (!slot.isSilent) {
      if (slot.soughtSince === NEVER) {
        slot.soughtSince = now;
        // A node that has left keeps its slot only until its link is lost.
        if (!slot.isChosen) this.changed(now);
      }
      const silentAt = slot.soughtSince + this.patienceMs;
      if (now >= silentAt) this.setSilent(now, slot, true);
      else this.wakeAt = Math.min(this.wakeAt, silentAt);
    }
  }

  /** Hellos back off exponentially, or a crowd that starts together would bury a slow broker in them. */
  private spaceHellos(now: number, slot: Slot): void {
    const { neighbour, soughtSince } = slot;
    const hasGreeted = neighbour.offers > slot.offersSeen && !neighbour.link.open;
    slot.offersSeen = neighbour.offers;
    if (!hasGreeted || soughtSince === NEVER) return;
    const gapMs = Math.min(neighbour.offerAt - soughtSince, HELLO_GAP_PERIODS_MAX * this.plan.periodMs);
    neighbour.offerAt = Math.max(neighbour.offerAt, now + gapMs);
  }

  private setSilent(now: number, slot: Slot, isSilent: boolean): void {
    const entry = this.directory.find(slot.address);
    if (entry >= 0) this.directory.setSilent(entry, isSilent);
    slot.isSilent = isSilent;
    if (isSilent && now >= this.backoffAt) {
      this.backoff = Math.min(2 * this.backoff, BACKOFF_MAX);
      this.backoffAt = now + this.patienceMs;
    }
    this.changed(now);
  }

  private choose(now: number): void {
    const { directory, slots, choices } = this;
    this.chooseAt = NEVER;
    for (let side = 0; side < SIDES; side++) {
      choices[side].reset();
      for (let entry = 0; entry < directory.count; entry++)
        if (directory.isCandidate(entry, side)) choices[side].consider(directory.addresses[entry]);
    }
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i];
      const wasChosen = slot.isChosen;
      slot.isChosen = this.isChosen(slot.address);
      if (slot.hold !== GUEST && slot.hold !== SILENT) continue;
      const hasLeft =
        directory.find(slot.address) < 0 && (wasChosen || slot.isSilent || !slot.neighbour.link.open);
      if (hasLeft || (wasChosen && !slot.isSilent)) this.assign(now, slot, VACANT);
    }
    // The first ring of every side goes first, as that alone connects the fleet.
    for (let way = 0; way < RING_NEIGHBOURS; way++) {
      for (let side = 0; side < SIDES; side++) {
        const address = choices[side].chosen[way];
        const slot = address < 0 ? undefined : (this.slotOf(address) ?? this.seat(now, address, NEEDED));
        if (slot) slot.isChosen = true;
      }
    }
  }

  private isChosen(address: number): boolean {
    for (let side = 0; side < SIDES; side++) if (this.choices[side].chosen.includes(address)) return true;
    return false;
  }

  private retry(now: number): void {
    const { directory } = this;
    this.retrialAt = NEVER;
    for (let tries = 0; tries < directory.count; tries++) {
      this.cursor = (this.cursor + 1) % directory.count;
      const address = directory.addresses[this.cursor];
      if (!directory.isSilent(this.cursor) || this.slotOf(address)) continue;
      this.seat(now, address, GUEST);
      this.retrialAt = now + RETRIAL_PERIODS * this.plan.periodMs;
      return;
    }
  }

  /** Forgets a node that is no ring neighbour. */
  private makeRoom(now: number): void {
    const { directory } = this;
    if (this.chooseAt !== NEVER) this.choose(now);
    do this.cursor = (this.cursor + 1) % directory.count;
    while (this.slotOf(directory.addresses[this.cursor]));
    directory.remove(this.cursor);
  }

  private slotOf(address: number): Slot | undefined {
    const link = this.exchange.links.find(address);
    return link && this.slots[link.slot];
  }

  /** Among equals, the one that has been held longest. */
  private weakestSlot(): Slot {
    let weakest = this.slots[0];
    for (let i = 1; i < this.slots.length; i++) {
      const slot = this.slots[i];
      if (slot.hold < weakest.hold || (slot.hold === weakest.hold && slot.takenAt < weakest.takenAt))
        weakest = slot;
    }
    return weakest;
  }

  /** Gives the node the weakest slot, if its hold is weaker than `strength`. */
  private seat(now: number, address: number, strength: number): Slot | undefined {
    const weakest = this.weakestSlot();
    if (weakest.hold >= strength) return undefined;
    this.assign(now, weakest, address);
    return weakest;
  }

  private assign(now: number, slot: Slot, address: number): void {
    const { neighbour } = slot;
    const entry = this.directory.find(address);
    assert(!slot.isInTree, 'a link of the tree keeps its slot');
    if (slot.isSilent && this.retrialAt === NEVER)
      this.retrialAt = now + RETRIAL_PERIODS * this.plan.periodMs;
    neighbour.link.reassign(address, address !== VACANT);
    neighbour.offers = 0;
    neighbour.calmAt = 0;
    this.exchange.tree.forget(now, neighbour);
    slot.isChosen = false;
    slot.isSilent = entry >= 0 && this.directory.isSilent(entry);
    slot.soughtSince = now;
    slot.takenAt = now;
  }
}
