import { expect, test } from 'vitest';
import { PacedAgent } from '../../../src/runtime/radio/paced-agent.ts';
import { TransmitQueue } from '../../../src/runtime/radio/transmit-queue.ts';

/** Each frame lasts a second. */
const RADIO = { headerMs: 1000, blockMs: 0, blockBits: 8, extraBits: 0, framingBytes: 0, jitterFrames: 0 };

/** An agent that repeats a numbered frame every 100 ms, for an hour. Returns when each was made, and when it left. */
function repeatForAnHour(dutyCycle, meanwhile = () => {}) {
  const queue = new TransmitQueue({ periodMs: 100, neighbours: [] }, { ...RADIO, dutyCycle }, 4, 'seed');
  const [made, left] = [[], []];
  let [now, wakeAt] = [0, 0];
  const agent = {
    nextWake: () => wakeAt,
    tick() {
      queue.push(1, new Uint8Array(Uint32Array.of(made.push(now)).buffer), 4);
      wakeAt = now + 100;
    },
  };
  const paced = new PacedAgent(agent, queue, (to) => to === 1 && left.push(now));
  for (; now < 3_600_000; now = Math.max(now + 1, paced.nextWake())) {
    meanwhile(queue, now);
    paced.tick(now);
  }
  return { made, left };
}

test('retries do not pile up behind the duty cycle', () => {
  const { made, left } = repeatForAnHour(0.01);
  expect(left.length).toBeGreaterThan(30);
  expect(left.length).toBeLessThanOrEqual(36);
  expect(made.length - left.length).toBeLessThanOrEqual(1);
});

test('a queue that answers keep full does not starve the timers', () => {
  const answer = (queue, now) => queue.push(2, new Uint8Array(Uint32Array.of(now).buffer), 4);
  expect(repeatForAnHour(1, answer).made.length).toBeGreaterThan(150);
});
