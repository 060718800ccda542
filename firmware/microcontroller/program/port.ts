/** What native/port.c and native/node.c give the program. */
export interface Port {
  /** Random, and new at every boot. */
  readonly seed: string;
  /** The fault that ended the last boot, if one did. */
  readonly restartCause?: string;
  /** Room for 40 doubles that outlive a reset. They are zero after power-up. */
  readonly kept: ArrayBuffer;
  /** Whole milliseconds, from a clock of 64 bits. */
  now(): number;
  /** Fills the start of `bytes` with what the link has brought, and returns how many that is. */
  read(bytes: Uint8Array): number;
  /** The next byte that the log's UART has brought, or −1. */
  readConsole(): number;
  write(bytes: Uint8Array, length: number): void;
  log(line: string): void;
  /** HMAC-SHA-256 of the session and the frame, cut to the tag's length. The key is one block of 64 bytes. */
  sign(key: Uint8Array, tag: Uint8Array, session: Uint8Array, frame: Uint8Array, length: number): void;
  /** The converter's count, or −1 if it failed. */
  readAnalog(pin: number): number;
  heapPeakBytes(): number;
  stackPeakBytes(): number;
}
