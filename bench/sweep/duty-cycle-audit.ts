import { Breach } from './auditor.ts';

const HOUR_MS = 3_600_000;

export type RadioSettings =
  | { kind: 'ieee802154' }
  | { kind: 'lora'; spreadingFactor: number; dutyCycle: number }
  | { kind: 'uart'; bitRate: number; dutyCycle: number };

/** From the data sheets, apart from the product's own sum. LoRa is at 125 kHz and 4/5. */
function airtimeMs(radio: RadioSettings, bytes: number): number {
  if (radio.kind === 'ieee802154') return (8 * (bytes + 17)) / 250;
  if (radio.kind === 'uart') return (10_000 * (bytes + 3)) / radio.bitRate;
  const factor = radio.spreadingFactor;
  const blocks = Math.ceil((8 * bytes - 4 * factor + 44) / (4 * (factor >= 11 ? factor - 2 : factor)));
  return ((20.25 + 5 * Math.max(0, blocks)) * 2 ** factor) / 125;
}

/** Holds each node to its duty cycle in every hour that ends with one of its frames. It throws `Breach`. */
export class DutyCycleAudit {
  private readonly lastHours: { frames: { atMs: number; airtimeMs: number }[]; totalMs: number }[] = [];

  constructor(private readonly radio: RadioSettings) {}

  sent(now: number, node: number, bytes: number): void {
    const { radio } = this;
    if (radio.kind === 'ieee802154' || radio.dutyCycle === 1) return;
    this.lastHours[node] ??= { frames: [], totalMs: 0 };
    const hour = this.lastHours[node];
    const frame = { atMs: now, airtimeMs: airtimeMs(radio, bytes) };
    hour.frames.push(frame);
    hour.totalMs += frame.airtimeMs;
    while (hour.frames[0].atMs < now - HOUR_MS) hour.totalMs -= hour.frames.shift()?.airtimeMs ?? 0;
    const allowedMs = radio.dutyCycle * HOUR_MS;
    if (hour.totalMs <= allowedMs + 1e-6) return;
    const [spent, allowed] = [hour.totalMs, allowedMs].map((ms) => (ms / 1000).toFixed(3));
    throw new Breach(
      `in the hour up to ${now / 1000} s node ${node} sent for ${spent} s, and may for ${allowed} s`,
    );
  }
}
