import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { type Endpoint, nameOf } from './settings.ts';

export const COOKIE_BYTES = 8;
export const NO_COOKIE = Buffer.alloc(COOKIE_BYTES);
/** A cookie is good for one to two of these. */
const GENERATION_MS = 10_000;
const SPENT_MAX = 16_384;

interface Generation {
  secret: Buffer;
  /** The datagrams that have shown one of its cookies, so that a copy of one proves nothing. */
  spent: Set<string>;
}

const newGeneration = (): Generation => ({ secret: randomBytes(32), spent: new Set() });

function bake({ secret }: Generation, endpoint: Endpoint): Buffer {
  return createHmac('sha256', secret).update(nameOf(endpoint)).digest().subarray(0, COOKIE_BYTES);
}

/**
 * As in DTLS (RFC 6347, 4.2.1): whoever echoes a cookie is alive now, and hears what is sent to its address.
 * Giving one out stores nothing.
 */
export class Cookies {
  private generations = [newGeneration()];
  private renewedAt = performance.now();

  issue(to: Endpoint): Buffer {
    this.renew();
    return bake(this.generations[0], to);
  }

  /** `datagram` names the datagram that holds the echo. */
  redeem(echo: Buffer, from: Endpoint, datagram: string): 'good' | 'spent' | 'bad' {
    this.renew();
    const generation = this.generations.find((each) => timingSafeEqual(bake(each, from), echo));
    if (!generation) return 'bad';
    if (generation.spent.has(datagram) || generation.spent.size >= SPENT_MAX) return 'spent';
    generation.spent.add(datagram);
    return 'good';
  }

  private renew(): void {
    const ageMs = performance.now() - this.renewedAt;
    if (ageMs < GENERATION_MS) return;
    this.generations = [newGeneration(), ...this.generations.slice(0, ageMs < 2 * GENERATION_MS ? 1 : 0)];
    this.renewedAt = performance.now();
  }
}
