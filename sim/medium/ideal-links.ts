import type { Medium, MediumPort } from './medium.ts';

/** A link of its own for each pair, which carries any amount at once. */
export class IdealLinks implements Medium {
  readonly collisions = undefined;

  constructor(private readonly port: MediumPort) {}

  send(_now: number, from: number, to: number, frame: Uint8Array, length: number): void {
    // A frame takes a millisecond at least, or two nodes could talk for ever in no time.
    if (this.port.count(from, length, 0)) this.port.carry(from, to, frame, length, 1);
  }

  admitsTick(): boolean {
    return true;
  }

  advance(): void {}

  reset(): void {}
}
