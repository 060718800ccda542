/** The counts are halved here, so that the cost follows a link that changes. */
const EXCHANGES_MAX = 64;

/**
 * What an acknowledged frame costs on a link: the expected transmissions (ETX) of De Couto et al., with
 * the acknowledgements counted too, so that a perfect link costs 2. Both ends see the same frames, the
 * lost ones as gaps in the sequence, so either may do the asking.
 */
export class LinkCost {
  /** Recent frames both ways, and the exchanges that they completed. */
  frames = 0;
  exchanges = 0;
  /** All the frames that a perfect link would have spared, since someone last set this. */
  wasted = 0;
  /** The neighbour's recent frames that arrived, and those that did not. */
  private heard = 0;
  private missed = 0;

  /** The frames that an exchange takes, in whole numbers. */
  get usualFrames(): number {
    return (this.frames / (this.exchanges + 1)) | 0;
  }

  /** How many copies of an acknowledgement cost least, with the retransmissions that they spare. */
  get ackCopies(): number {
    const loss = this.missed / (this.missed + this.heard + 1);
    return loss > 0.6 ? 3 : loss > 0.3 ? 2 : 1;
  }

  /** Counts a frame that has arrived, and the gap in the sequence before it. */
  addArrival(missed: number): void {
    this.addFrames(1 + missed);
    this.missed += missed;
    if (++this.heard < EXCHANGES_MAX) return;
    this.heard >>= 1;
    this.missed >>= 1;
  }

  addFrames(count: number): void {
    this.frames = Math.min(this.frames + count, 1 << 20);
    this.wasted = Math.min(this.wasted + count, 1 << 20);
  }

  /** A message of several fragments counts as one exchange for every two of them. */
  addExchange(fragments: number): void {
    const exchanges = (fragments + 1) >> 1;
    this.exchanges += exchanges;
    this.wasted = Math.max(0, this.wasted - 2 * exchanges);
    if (this.exchanges < EXCHANGES_MAX) return;
    this.frames >>= 1;
    this.exchanges >>= 1;
  }
}
