/** A node's frames since it booted. */
export class Counters {
  /** Sent, with retries, acknowledgements and greetings. */
  frames = 0;
  bytes = 0;
  /** Handed to the agent, whether good or bad. The three below were dropped. */
  received = 0;
  /** Malformed, or failing the check: altered, forged or of an earlier session. */
  damaged = 0;
  /** For another node, from a stranger, or of another problem or version. */
  foreign = 0;
  /** Seen before, or overtaken by a newer one. */
  stale = 0;
}
