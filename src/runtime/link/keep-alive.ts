/** Which end of a watched link asks first. The other asks only if that one has not. */
export const UNWATCHED = 0;
export const LEADS = 1;
export const FOLLOWS = 2;

const FIRST_PERIODS_PER_FRAME = 64;
/** At the default period this is 70 s, which keeps a settled link under one frame a minute. */
const SETTLED_PERIODS_PER_FRAME = 700;
const FRAMES_CHARGED_MAX = 16;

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

  /** Call when the link carries a message. */
  reset(): void {
    this.periodsPerFrame = FIRST_PERIODS_PER_FRAME;
    this.framesBefore = -1;
  }

  noteProbe(framesBefore: number): void {
    this.periodsPerFrame = Math.min(4 * this.periodsPerFrame, SETTLED_PERIODS_PER_FRAME);
    this.framesBefore = framesBefore;
  }

  gapPeriods(frames: number): number {
    const cost =
      this.framesBefore < 0 ? 2 : Math.min(Math.max(frames - this.framesBefore, 2), FRAMES_CHARGED_MAX);
    const gap = cost * this.periodsPerFrame;
    return this.role === LEADS ? gap : gap + (gap >> 2);
  }
}
