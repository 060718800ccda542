/** Why a neighbour is refused: it has another problem, key or frame version, or two nodes share its id. */
export type Trouble = 'problem' | 'key' | 'version' | 'twin';

/** What seems to be wrong with a neighbour. It informs the operator, and steers nothing. */
export class PeerDiagnosis {
  trouble: Trouble | undefined = undefined;
  /** We show a refused neighbour who we are, so that it can tell too; but not before this. */
  answerAt = 0;
  /** A good frame clears the trouble from then on. */
  private lastsUntil = 0;
  private digest = 0;

  /** Noise seldom damages two frames alike, so a bad greeting that comes twice was sent that way. */
  isRepeated(digest: number): boolean {
    const isSame = digest === this.digest;
    this.digest = digest;
    return isSame;
  }

  raise(trouble: Trouble | undefined, lastsUntil: number): void {
    this.trouble = trouble;
    this.lastsUntil = lastsUntil;
  }

  clear(now: number): void {
    if (now >= this.lastsUntil) this.trouble = undefined;
  }
}
