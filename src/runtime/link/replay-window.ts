const WINDOW_FRAMES = 32;

/** Which of a session's frames have arrived: the sliding window of RFC 4303, 3.4.3. Its gaps measure the loss. */
export class ReplayWindow {
  /** The highest sequence number that has arrived. */
  highest = 0;
  /** A running mean, over all sessions, of the share of the neighbour's frames that do not arrive. */
  loss = 0;
  /** Bit i is set if frame `highest − i` has arrived. */
  private bits = 0;

  /** Refuses every frame up to this one. */
  start(highest: number): void {
    this.highest = highest;
    this.bits = -1;
  }

  /** Records a frame's arrival. False if it has arrived before, or is too old to tell. */
  admit(sequence: number): boolean {
    const ahead = sequence - this.highest;
    if (ahead > 0) {
      this.bits = ahead < WINDOW_FRAMES ? (this.bits << ahead) | 1 : 1;
      this.highest = sequence;
      for (let lost = Math.min(ahead - 1, WINDOW_FRAMES); lost > 0; lost--) this.loss += (1 - this.loss) / 16;
      // The floor keeps the mean out of the slow subnormal range.
      this.loss = this.loss < 1e-4 ? 0 : this.loss - this.loss / 16;
      return true;
    }
    if (ahead <= -WINDOW_FRAMES || this.bits & (1 << -ahead)) return false;
    this.bits |= 1 << -ahead;
    this.loss = Math.max(0, this.loss - 1 / 16);
    return true;
  }
}
