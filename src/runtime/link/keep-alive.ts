import type { LinkContext } from './link-context.ts';

/** Which end of a watched link asks first. The other asks only if that one has not. */
export const UNWATCHED = 0;
export const LEADS = 1;
export const FOLLOWS = 2;

const FIRST_PERIODS_PER_FRAME = 64;
/** At the default period this is 70 s, which keeps a settled link under one frame a minute. */
const SETTLED_PERIODS_PER_FRAME = 700;
const FRAMES_CHARGED_MAX = 16;
/** Of `network.notice`. The other end waits a quarter longer, which leaves the last quarter for the retries. */
export const NOTICE_SHARE = 0.6;

/**
 * When to ask whether a quiet neighbour is still there. As in Trickle (RFC 6206), the gap grows while
 * nothing changes. It also grows with the frames that the last probe cost, so that a lossy link is
 * no busier than a good one. Both ends count the same frames, and so agree on the gap.
 */
export class KeepAlive {
  role = UNWATCHED;
  private periodsPerFrame = FIRST_PERIODS_PER_FRAME;
  /** The link's frames, both ways, before the last probe; −1 if a message has passed since. */
  private framesBefore = -1;

  /** Call when the link carries a message. One that passes in a settled fleet is no reason to probe sooner. */
  reset(isSettled: boolean): void {
    if (!isSettled) this.periodsPerFrame = FIRST_PERIODS_PER_FRAME;
    this.framesBefore = -1;
  }

  noteProbe(framesBefore: number): void {
    this.periodsPerFrame = Math.min(4 * this.periodsPerFrame, SETTLED_PERIODS_PER_FRAME);
    this.framesBefore = framesBefore;
  }

  /** How long after the last frame heard the next probe is due. */
  gapMs({ plan, paceMs, isSettled }: LinkContext, frames: number, usualFrames: number): number {
    const probeFrames = this.framesBefore < 0 ? usualFrames : frames - this.framesBefore;
    const cost = Math.min(Math.max(probeFrames, 2), FRAMES_CHARGED_MAX);
    const { periodMs, noticeMs } = plan;
    // A slow link starts further along, and ends at the same gap as any other.
    let gapMs =
      cost *
      Math.min(
        this.periodsPerFrame * paceMs,
        Math.max(SETTLED_PERIODS_PER_FRAME * periodMs, FIRST_PERIODS_PER_FRAME * paceMs),
      );
    if (noticeMs !== undefined)
      gapMs = Math.min(isSettled ? noticeMs : gapMs, Math.ceil(NOTICE_SHARE * noticeMs));
    return this.role === LEADS ? gapMs : gapMs + Math.floor(gapMs / 4);
  }
}
