import { Random } from '../../math/random.ts';
import type { Host } from '../host.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import { DutyCycle } from './duty-cycle.ts';
import { airtimeMs, type RadioPlan } from './radio-plan.ts';

/** Room for one burst of a long message's fragments, and for a message and an answer to each neighbour. */
const FRAMES_MIN = 16;
const FRAMES_A_NEIGHBOUR = 2;
const NOT_HELD = -1;

export interface QueuedFrame {
  to: number;
  readonly bytes: Uint8Array;
  length: number;
}

/**
 * What stands between an agent and its radio, on every host. Frames leave one at a time and within the
 * duty cycle, and the agent's timers wait for them, so that retries do not pile up behind a slow channel.
 */
export class TransmitQueue {
  readonly dutyCycle: DutyCycle;
  /** Of all the frames that have left. */
  airtimeMs = 0;
  /** Whether the duty cycle delayed the latest frame to reach the head. */
  isLimited = false;
  private readonly periodMs: number;
  private readonly random: Random;
  private readonly ring: QueuedFrame[] = [];
  private first = 0;
  private count = 0;
  /** When the first frame may begin; NaN until that is worked out. */
  private startAt = Number.NaN;
  private onAirUntil = 0;
  /** How many frames must leave before the tick that is due. */
  private awaited = NOT_HELD;
  private heldSince = 0;
  private releaseAt = 0;

  constructor(
    plan: LinkPlan,
    private readonly radio: RadioPlan,
    frameBytesMax: number,
    seed: string,
  ) {
    this.dutyCycle = new DutyCycle(radio.dutyCycle);
    this.periodMs = plan.periodMs;
    this.random = new Random(`jitter/${seed}`);
    const frames = FRAMES_MIN + FRAMES_A_NEIGHBOUR * plan.neighbours.length;
    const block = new Uint8Array(frames * frameBytesMax);
    for (let at = 0; at < block.length; at += frameBytesMax) {
      this.ring.push({ to: 0, bytes: block.subarray(at, at + frameBytesMax), length: 0 });
    }
  }

  /** The frame that leaves next, if `dueAt` is finite. */
  get head(): QueuedFrame {
    return this.ring[this.first];
  }

  /** Copies the frame, unless the queue is full or the same frame is waiting, as a repeated greeting may be. */
  push(to: number, frame: Uint8Array, length: number): void {
    const { ring } = this;
    for (let place = 0; place < this.count; place++) {
      const waiting = ring[(this.first + place) % ring.length];
      if (waiting.to !== to || waiting.length !== length) continue;
      let same = 0;
      while (same < length && waiting.bytes[same] === frame[same]) same++;
      if (same === length) return;
    }
    if (this.count === ring.length) return;
    const last = ring[(this.first + this.count++) % ring.length];
    last.to = to;
    last.length = length;
    for (let i = 0; i < length; i++) last.bytes[i] = frame[i];
  }

  /** Whether a frame waits for which `dueAt` has yet to be asked. */
  get isUnscheduled(): boolean {
    return this.count > 0 && Number.isNaN(this.startAt);
  }

  /** When the head may begin; infinite if nothing waits. */
  dueAt(now: number): number {
    if (this.count === 0) return Infinity;
    if (this.isUnscheduled) {
      const frameMs = airtimeMs(this.radio, this.head.length);
      const jitterMs = this.radio.jitterFrames * frameMs * this.random.uniform();
      const freeAt = Math.max(now, this.onAirUntil);
      const allowedAt = this.dutyCycle.earliest(freeAt, frameMs);
      this.isLimited = allowedAt > freeAt;
      this.startAt = allowedAt + jitterMs;
    }
    return this.startAt;
  }

  /** Removes the head, which took `frameMs` on the air from `now`: 0 if the radio gave it up. */
  shift(now: number, frameMs: number): void {
    if (frameMs > 0) this.dutyCycle.spend(now, frameMs);
    this.airtimeMs += frameMs;
    this.onAirUntil = now + frameMs;
    this.first = (this.first + 1) % this.ring.length;
    this.count--;
    this.startAt = Number.NaN;
    // The agent's retry timer ran while the frame waited, so its answer is given some of that time back.
    if (this.awaited > 0 && --this.awaited === 0) {
      this.releaseAt = this.onAirUntil + Math.min(now - this.heldSince, this.periodMs);
    }
  }

  /** Hands the head to a radio that takes it at once, if it is due. */
  flush(now: number, send: Host['send']): void {
    if (this.dueAt(now) > now) return;
    const { to, bytes, length } = this.head;
    this.shift(now, airtimeMs(this.radio, length));
    this.dueAt(now);
    send(to, bytes, length);
  }

  /** Ask when the agent's tick is due. Only the frames that wait now hold it back, so it cannot starve. */
  admitsTick(now: number): boolean {
    // A hold that ended long ago was for a tick that an answer then made needless.
    if (this.awaited === NOT_HELD || (this.awaited === 0 && now > this.releaseAt + this.periodMs)) {
      this.awaited = this.count;
      this.heldSince = now;
    }
    if (this.awaited > 0 || now < this.releaseAt) return false;
    this.awaited = NOT_HELD;
    return true;
  }

  /** When to ask `admitsTick`, for an agent that wants its tick at `wakeAt`; infinite while frames hold it back. */
  tickAt(wakeAt: number): number {
    return this.awaited > 0 ? Infinity : Math.max(wakeAt, Math.ceil(this.releaseAt));
  }

  /** Forgets the frames, as a crash does, but not the airtime. */
  clear(): void {
    this.count = 0;
    this.startAt = Number.NaN;
    this.awaited = NOT_HELD;
    this.releaseAt = 0;
  }
}
