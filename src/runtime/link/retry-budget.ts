import type { LinkContext } from './link-context.ts';

const BACKOFF_MAX = 4;
/** Before a link is timed, and under a duty cycle, a wait may grow this many times: to a minute by default. */
export const SLOW_BACKOFF_MAX = 600;
/** A link is lost after this many times the tries that it usually needs, within the bounds below. */
const MARGIN = 16;
const TRIES_MIN = 32;
const TRIES_MAX = 256;
/** The tries that are left once the host has reason to think that the neighbour has gone. */
const TRIES_IN_DOUBT = 16;
/** The margin of a keep-alive that must keep to `network.notice`. */
const DOUBT_MARGIN = 8;

/** How long a link goes on retransmitting a message that gets no answer. */
export class RetryBudget {
  /** Timeouts since the neighbour last answered, and a running mean of the tries that an answer takes. */
  private timeouts = 0;
  private usualTries = 4;
  private triesMin = TRIES_MIN;
  private triesMax = TRIES_MAX;

  /** Whether the silence is still no more than loss explains. */
  get isEarly(): boolean {
    return this.timeouts < this.usualTries;
  }

  /** Call before a message, with the frames that an exchange has cost on this link, which is known sooner. */
  expect(frames: number): void {
    if (this.timeouts === 0)
      this.usualTries = Math.max(this.usualTries, Math.min(frames, TRIES_MAX / MARGIN));
  }

  /** Counts a timeout. Returns true if it is one too many. */
  runsOut(): boolean {
    const tries = Math.min(Math.max(MARGIN * this.usualTries, this.triesMin), this.triesMax);
    if (++this.timeouts <= tries) return false;
    // If the same boot comes back, this was a fade, and the next must not cost the fleet its solve again.
    this.triesMin = Math.min(2 * this.timeouts, TRIES_MAX);
    return true;
  }

  /** The neighbour had really gone, so its silence says nothing of the link. */
  forgetFades(): void {
    this.triesMin = TRIES_MIN;
  }

  /**
   * The factor by which the next wait is longer. Once the round trip is known, silence mostly means loss.
   * Until then it may mean a slow or a full line, and under a duty cycle a neighbour that is out of airtime.
   */
  backoff({ mode, plan, roundTripMs }: LinkContext, isTimed: boolean): number {
    const { timeouts } = this;
    if (!mode.isReliable) return Math.min(1 + (timeouts >> (isTimed ? 4 : 1)), BACKOFF_MAX);
    const isRationed = plan.radio !== undefined && plan.radio.dutyCycle < 1;
    if (isTimed && !isRationed) return Math.min(1 + (timeouts >> 4), BACKOFF_MAX);
    // The node's other links give a fair guess, so there is less haste to back off.
    const hasGuess = isTimed || roundTripMs > 0;
    const factor = Math.min(2 ** (hasGuess ? timeouts >> 3 : timeouts), SLOW_BACKOFF_MAX) | 0;
    // A long wait counts as several tries, or a dead neighbour would be awaited for an hour.
    this.timeouts += factor >> 5;
    return factor;
  }

  /** Leaves this many more tries for the message, or the fewest that a link with its loss can do with. */
  shorten(tries: number): void {
    const least = tries > 0 ? Math.ceil(DOUBT_MARGIN * this.usualTries) : 0;
    this.triesMax = Math.min(this.triesMax, this.timeouts + Math.max(tries, least, TRIES_IN_DOUBT));
  }

  answered(): void {
    this.usualTries += (this.timeouts + 1 - this.usualTries) / 8;
    this.reset();
  }

  reset(): void {
    this.timeouts = 0;
    this.triesMax = TRIES_MAX;
  }
}
