/** In place of a roster index in `Host.send`: one frame for all neighbours. Only a plan with a radio may use it. */
export const BROADCAST = -1;

/** What a node knows of its radio. A frame takes `headerMs`, and then `blockMs` for each block of bits begun. */
export interface RadioPlan {
  headerMs: number;
  blockMs: number;
  blockBits: number;
  /** Bits that the radio codes along with a frame's own. LoRa's header holds some, so this can be negative. */
  extraBits: number;
  /** What a serial line adds to a frame before the radio gets it. */
  framingBytes: number;
  /** The share of any hour for which a node may send. */
  dutyCycle: number;
  /** The most nodes that may talk at one of this node's receivers, the receiver included. */
  contenders: number;
  /** A frame first waits a random time of up to this many of its own airtimes; 0 if the radio backs off itself. */
  jitterFrames: number;
}

export function airtimeMs(radio: RadioPlan, frameBytes: number): number {
  const bits = 8 * (frameBytes + radio.framingBytes) + radio.extraBits;
  return radio.headerMs + radio.blockMs * Math.max(0, Math.ceil(bits / radio.blockBits));
}

/** The radio as it is behind a serial port, where it also carries two delimiters and COBS's code bytes. */
export function behindSerialPort(radio: RadioPlan, frameBytesMax: number): RadioPlan {
  return { ...radio, framingBytes: 3 + Math.floor(frameBytesMax / 254) };
}
