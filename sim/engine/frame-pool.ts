/** A frame on its way. */
export interface Flight {
  /** Its place in `FramePool.flights`. */
  readonly slot: number;
  to: number;
  bytes: Uint8Array;
  length: number;
}

/** Room for the frames in flight. It grows to the most that fly at once, and then makes no garbage. */
export class FramePool {
  readonly flights: Flight[] = [];
  /** A stack, so that the buffer that is reused is the one still in the processor's cache. */
  private readonly free: Flight[] = [];
  private freeCount = 0;

  /** Copies the first `length` bytes of `frame`. */
  hold(to: number, frame: Uint8Array, length: number): Flight {
    const flight = this.freeCount > 0 ? this.free[--this.freeCount] : this.add();
    // `set` is fastest but takes the whole of the sender's buffer, and a `subarray` would be garbage.
    const whole = frame.length <= 8 * length;
    const room = whole ? frame.length : length;
    if (flight.bytes.length < room) flight.bytes = new Uint8Array(room);
    const { bytes } = flight;
    if (whole) bytes.set(frame);
    else for (let i = 0; i < length; i++) bytes[i] = frame[i];
    flight.to = to;
    flight.length = length;
    return flight;
  }

  release(flight: Flight): void {
    this.free[this.freeCount++] = flight;
  }

  private add(): Flight {
    const flight = { slot: this.flights.length, to: 0, bytes: new Uint8Array(0), length: 0 };
    this.flights.push(flight);
    return flight;
  }
}
