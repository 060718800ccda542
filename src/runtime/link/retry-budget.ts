const BACKOFF_MAX = 4;
/** A link is lost after this many times the tries that it usually needs, within the bounds below. */
const MARGIN = 16;
const TRIES_MIN = 32;
const TRIES_MAX = 256;
/** The tries that are left once the host has reason to think that the neighbour has gone. */
const TRIES_IN_DOUBT = 16;

/** How long a link goes on retransmitting a message that gets no answer. */
export class RetryBudget {
  /** Timeouts since the neighbour last answered, and a running mean of the tries that an answer takes. */
  private timeouts = 0;
  private usualTries = 4;
  private triesMin = TRIES_MIN;
  private triesMax = TRIES_MAX;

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

  /** Until the round trip is known, silence may mean that the line is full; afterwards it mostly means loss. */
  backoff(isTimed: boolean): number {
    return Math.min(1 + (this.timeouts >> (isTimed ? 4 : 1)), BACKOFF_MAX);
  }

  /** Leaves only a few more tries for this message. */
  shorten(): void {
    this.triesMax = Math.min(this.triesMax, this.timeouts + TRIES_IN_DOUBT);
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
