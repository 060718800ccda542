import type { ArcTable } from '../../src/harness/network/arc-table.ts';
import { Random } from '../../src/math/random.ts';
import type { LinkPlan } from '../../src/runtime/link/link-plan.ts';
import { airtimeMs, BROADCAST, type RadioPlan } from '../../src/runtime/radio/radio-plan.ts';
import { TransmitQueue } from '../../src/runtime/radio/transmit-queue.ts';
import type { Radio } from '../../src/scenario/scenario.ts';
import { TimingWheel } from '../engine/timing-wheel.ts';
import { type ChannelAccess, channelAccessOf, GIVE_UP } from './channel-access.ts';
import type { Medium, MediumPort } from './medium.ts';

const NOBODY = -1;

/** One node's radio. Every state but `idle` ends when the station's timer fires. */
class Station {
  state: 'idle' | 'queueing' | 'listening' | 'turning' | 'sending' = 'idle';
  /** How often the channel was found busy for the present frame. */
  busyCount = 0;
  isTickHeld = false;
  /** The frame on the air. */
  readonly frame: Uint8Array;
  length = 0;
  to = 0;
  /** The stations that it reaches: the first `audienceSize`. */
  readonly audience: Int32Array;
  audienceSize = 0;
  /** How many frames are on the air here, its own included. */
  signals = 0;
  quietSinceUs = -Infinity;
  /** The sender of the frame that it has heard from the first bit with no other on the air, or `NOBODY`. */
  receiving = NOBODY;

  constructor(
    readonly queue: TransmitQueue,
    mtu: number,
    neighbours: number,
  ) {
    this.frame = new Uint8Array(mtu);
    this.audience = new Int32Array(neighbours);
  }
}

/**
 * One half-duplex channel, on which a frame reaches all its sender's neighbours. It is lost at a receiver
 * that hears another during any part of it, or is sending. The channel keeps time in microseconds, and
 * catches up with the agents at each of their milliseconds.
 */
export class SharedChannel implements Medium {
  collisions = 0;
  private readonly radio: RadioPlan;
  private readonly access: ChannelAccess;
  private readonly random: Random;
  private readonly stations: Station[];
  /** Entry n is the timer of station n. */
  private readonly timers = new TimingWheel();
  private wakeAtMs = Infinity;

  constructor(
    private readonly port: MediumPort,
    private readonly arcs: ArcTable,
    radio: Radio,
    plans: readonly LinkPlan[],
    seed: number,
  ) {
    this.radio = radio.plan;
    this.access = channelAccessOf(radio);
    this.random = new Random(`channel/${seed}`);
    this.stations = plans.map((plan) => {
      const queue = new TransmitQueue(plan, plan.radio ?? radio.plan, radio.mtu, `${seed}/${plan.index}`);
      return new Station(queue, radio.mtu, plan.neighbours.length);
    });
  }

  send(now: number, from: number, to: number, frame: Uint8Array, length: number): void {
    // A real device in the loop may have been given a larger mtu.
    if (length > this.stations[from].frame.length) return;
    this.advance(now);
    this.stations[from].queue.push(to, frame, length);
    if (this.stations[from].state === 'idle') this.takeNext(1000 * now, from);
  }

  admitsTick(now: number, node: number): boolean {
    this.advance(now);
    const station = this.stations[node];
    if (station.queue.admitsTick(now)) return true;
    station.isTickHeld = true;
    this.releaseTick(node);
    return false;
  }

  advance(now: number): void {
    if (now < this.wakeAtMs) return;
    // While this runs, its timers need no wake of their own.
    this.wakeAtMs = -Infinity;
    for (let node = this.timers.take(1000 * now); node >= 0; node = this.timers.take(1000 * now)) {
      this.fire(this.timers.takenAt, node);
    }
    this.wakeAtMs = Infinity;
    this.wakeBy(this.timers.firstDueAt());
  }

  reset(now: number, node: number): void {
    this.advance(now);
    const station = this.stations[node];
    station.queue.clear();
    station.isTickHeld = false;
    // A frame that the radio has begun is sent to its end.
    if (station.state === 'sending') return;
    station.state = 'idle';
    this.timers.cancel(node);
  }

  private fire(nowUs: number, node: number): void {
    const station = this.stations[node];
    if (station.state === 'queueing') {
      station.busyCount = 0;
      this.backOff(nowUs, node);
    } else if (station.state === 'listening') {
      const { listenUs, turnaroundUs } = this.access;
      if (listenUs === 0 || (station.signals === 0 && station.quietSinceUs <= nowUs - listenUs)) {
        this.enter('turning', node, nowUs + turnaroundUs);
      } else {
        station.busyCount++;
        this.backOff(nowUs, node);
      }
    } else if (station.state === 'turning') {
      this.beginFrame(nowUs, node);
    } else {
      this.endFrame(nowUs, node);
      this.takeNext(nowUs, node);
    }
  }

  private takeNext(nowUs: number, node: number): void {
    const dueMs = this.stations[node].queue.dueAt(nowUs / 1000);
    if (dueMs === Infinity) this.stations[node].state = 'idle';
    else this.enter('queueing', node, Math.max(nowUs, Math.ceil(1000 * dueMs)));
  }

  private backOff(nowUs: number, node: number): void {
    const waitUs = this.access.backoffUs(this.stations[node].busyCount, this.random);
    if (waitUs === GIVE_UP) this.giveUp(nowUs, node);
    else this.enter('listening', node, nowUs + waitUs + this.access.listenUs);
  }

  private giveUp(nowUs: number, node: number): void {
    this.stations[node].queue.shift(nowUs / 1000, 0);
    this.releaseTick(node);
    this.takeNext(nowUs, node);
  }

  private beginFrame(nowUs: number, node: number): void {
    const { arcs, stations } = this;
    const station = stations[node];
    const { to, bytes, length } = station.queue.head;
    const frameMs = airtimeMs(this.radio, length);
    if (!this.port.count(node, length, frameMs)) {
      this.giveUp(nowUs, node);
      return;
    }
    station.frame.set(bytes);
    station.length = length;
    station.to = to;
    station.queue.shift(nowUs / 1000, frameMs);
    this.releaseTick(node);
    station.signals++;
    station.receiving = NOBODY;
    station.audienceSize = 0;
    for (let arc = arcs.starts[node]; arc < arcs.starts[node + 1]; arc++) {
      if (arcs.cut[arc] === 1) continue;
      const hearer = stations[arcs.receivers[arc]];
      hearer.receiving = hearer.signals++ === 0 ? node : NOBODY;
      station.audience[station.audienceSize++] = arcs.receivers[arc];
    }
    this.enter('sending', node, nowUs + Math.max(1, Math.round(1000 * frameMs)));
  }

  private endFrame(nowUs: number, node: number): void {
    const station = this.stations[node];
    station.signals--;
    let hasCollided = false;
    for (let place = 0; place < station.audienceSize; place++) {
      const index = station.audience[place];
      const hearer = this.stations[index];
      const isWhole = hearer.receiving === node;
      if (--hearer.signals === 0) hearer.quietSinceUs = nowUs;
      if (isWhole) hearer.receiving = NOBODY;
      if ((station.to !== index && station.to !== BROADCAST) || !this.port.isUp(index)) continue;
      if (isWhole) this.port.carry(node, index, station.frame, station.length, 0);
      else hasCollided = true;
    }
    if (hasCollided) this.collisions++;
  }

  private releaseTick(node: number): void {
    const station = this.stations[node];
    const atMs = station.queue.tickAt(0);
    if (!station.isTickHeld || atMs === Infinity) return;
    station.isTickHeld = false;
    this.port.release(node, atMs);
  }

  private enter(state: Station['state'], node: number, untilUs: number): void {
    this.stations[node].state = state;
    this.timers.set(node, untilUs);
    this.wakeBy(untilUs);
  }

  private wakeBy(timeUs: number): void {
    const atMs = Math.ceil(timeUs / 1000);
    if (atMs >= this.wakeAtMs) return;
    this.wakeAtMs = atMs;
    this.port.wakeAt(atMs);
  }
}
