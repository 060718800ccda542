import type { Quantity } from '../../../src/scenario/problem/controllers.ts';

/** A chip's whole reply to a read on I²C. */
export interface Reply {
  /** Undefined for a read that names none. */
  register?: number;
  /** The last byte that was written to the chip, which on some says what is being measured. */
  command?: number;
  bytes: Buffer;
}

/** Pressure is in kPa, and humidity in percent. */
export type Measurement = Partial<Record<Quantity, number>>;

/** Sees every reply of one chip, and keeps the calibration. Undefined for a reply that holds no measurement. */
export type Decoder = (reply: Reply) => Measurement | undefined;

/** Near saturation or dryness a hygrometer's formula passes the ends of the scale. */
export function percent(humidity: number): number {
  return Math.min(100, Math.max(0, humidity));
}
