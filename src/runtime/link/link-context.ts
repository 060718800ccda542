import type { Arena } from '../../math/arena.ts';
import type { Random } from '../../math/random.ts';
import type { Counters } from '../wire/counters.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import { WORD_MAX } from '../wire/message.ts';
import type { LinkPlan } from './link-plan.ts';
import type { Session } from './session.ts';

/** How an exchange uses its links. The modes are RELIABLE, BEST_EFFORT and ONE_WAY. */
export interface LinkMode {
  /** Messages are kept until they are acknowledged, and a neighbour that stops answering is reported. */
  readonly isReliable: boolean;
  /** Nothing is ever answered. */
  readonly isOneWay: boolean;
  /** The handshake by which its sessions open. */
  readonly Handshake: new (
    context: LinkContext,
    neighbour: number,
    arena: Arena,
  ) => Session;
}

/** Under a duty cycle, a longer round trip was a wait for airtime, which says nothing of the next. */
const RATIONED_TRIP_PERIODS_MAX = 8;
const RATIONED_TRIP_MS_MAX = 120_000;

/** What all of a node's links share. */
export class LinkContext {
  /** A random name for this boot of the node. */
  readonly boot: number;
  /** How long an acknowledgement waits for a message to ride on. */
  readonly ackDelayMs: number;
  /** A round trip counts as no longer than this. */
  readonly roundTripMsMax: number;
  /** No link has anything due before this. */
  wakeAt = 0;
  /** The exchange awaits nothing from its neighbours, so keep-alives may be as rare as `noticeMs` allows. */
  isSettled = false;
  /** On reliable links: the usual round trip, which stands in for that of a link not yet timed; 0 if unknown. */
  roundTripMs = 0;
  /** That is measured, and no mere guess. */
  isTimed = false;

  constructor(
    readonly plan: LinkPlan,
    readonly mode: LinkMode,
    readonly codec: FrameCodec,
    readonly counters: Counters,
    readonly random: Random,
  ) {
    this.boot = this.drawNonce();
    this.ackDelayMs = plan.periodMs >> 1;
    const isRationed = plan.radio !== undefined && plan.radio.dutyCycle < 1;
    this.roundTripMsMax = isRationed
      ? Math.max(RATIONED_TRIP_PERIODS_MAX * plan.periodMs, RATIONED_TRIP_MS_MAX)
      : 1 << 29;
  }

  /** The unit of the timers that wait for other nodes: a period, or a round trip where that is longer. */
  get paceMs(): number {
    return Math.max(this.plan.periodMs, this.roundTripMs);
  }

  /** A guess stands only until the first true sample. */
  noteRoundTrip(tripMs: number, isGuess: boolean): void {
    if (!this.mode.isReliable || (isGuess && this.isTimed)) return;
    const ms = Math.min(tripMs, this.roundTripMsMax);
    this.roundTripMs = (this.isTimed ? this.roundTripMs + (ms - this.roundTripMs) / 4 : ms) | 0;
    this.isTimed = !isGuess;
  }

  /** Never 0 or 1, which have meanings of their own as an echo. */
  drawNonce(): number {
    return 2 + this.random.below(WORD_MAX - 1);
  }

  wakeBy(time: number): void {
    if (time < this.wakeAt) this.wakeAt = time;
  }
}
