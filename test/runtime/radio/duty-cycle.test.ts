import { expect, test } from 'vitest';
import { Random } from '../../../src/math/random.ts';
import { DutyCycle } from '../../../src/runtime/radio/duty-cycle.ts';
import { busiestHourMs } from './airtime.ts';

const HOUR_MS = 3_600_000;

function sendFor(hours, share, frameMs, pauseMs = () => 0) {
  const dutyCycle = new DutyCycle(share);
  const frames = [];
  for (let now = pauseMs(); now < hours * HOUR_MS; ) {
    const airtimeMs = frameMs();
    now = dutyCycle.earliest(now, airtimeMs);
    dutyCycle.spend(now, airtimeMs);
    frames.push([now, airtimeMs]);
    now += airtimeMs + pauseMs();
  }
  return frames;
}

test('no hour holds more than the allowance, whatever the lengths of frames and pauses', () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new Random(`${seed}`);
    const longestMs = [500, 5000, 36_000][seed % 3];
    const pauseMs = () => (random.uniform() < 0.02 ? random.below(2 * HOUR_MS) : 0);
    const frames = sendFor(8, 0.01, () => 1 + random.below(longestMs), pauseMs);
    expect(busiestHourMs(frames)).toBeLessThanOrEqual(36_000);
    expect(busiestHourMs(frames)).toBeGreaterThan(24_000);
  }
});

test('a sender that always has a frame gets most of its share, and is never silent for long', () => {
  const frames = sendFor(10, 0.01, () => 200);
  expect(frames[134][0]).toBe(134 * 200);
  expect((200 * frames.length) / (10 * 36_000)).toBeGreaterThan(0.7);
  expect(Math.max(...frames.slice(1).map(([start], i) => start - frames[i][0]))).toBeLessThan(10 * 60_000);
});

test('a duty cycle of 1 holds nothing back', () => {
  expect(sendFor(2, 1, () => 10_000)).toHaveLength(720);
});
