import { expect, test } from 'vitest';
import { Mote } from '../../firmware/microcontroller/mote.ts';
import { loadScenario } from '../../library/index.ts';
import { loadLevels, writeLevels } from '../harness/levels.ts';
import { busiestHourMs } from '../runtime/radio/airtime.ts';

// A byte lasts a millisecond, and gossip at this period would fill the line.
const CHATTY = {
  solver: 'grp',
  network: { radio: { kind: 'uart', bitRate: 10_000, dutyCycle: 0.002 }, period: 0.1 },
};
const HOUR_MS = 3_600_000;

async function runAgent(hours, options) {
  const frames = [];
  const start = 1.7e12;
  let now = start;
  const send = (frame) => frames.push([now, frame.length + 3]);
  const scenario = await loadScenario(writeLevels(CHATTY));
  const agent = scenario.createAgent('1', {
    send: (_, frame) => send(frame),
    broadcast: send,
    seed: 'a',
    ...options,
  });
  for (; now < start + hours * HOUR_MS; now = Math.max(now + 1, agent.nextWake())) agent.tick(now);
  return { frames, agent };
}

test("the library's agent keeps to the duty cycle, and takes over the airtime of its last run", async () => {
  const { frames, agent } = await runAgent(3);
  expect(busiestHourMs(frames)).toBeLessThanOrEqual(7200);
  expect(busiestHourMs(frames)).toBeGreaterThan(5400);
  const next = await runAgent(0.9, { airtime: agent.airtime });
  expect(1000 * agent.airtime + busiestHourMs(next.frames)).toBeLessThanOrEqual(7200);
});

test("so does the microcontroller's host, in the bytes that it writes", async () => {
  const frames = [];
  let [now, delayMs] = [0, 0];
  const mote = new Mote((await loadLevels(CHATTY)).plans[0], {
    seed: 'a',
    now: () => now,
    wakeIn: (ms) => {
      delayMs = ms;
    },
    write: (_, length) => frames.push([now, length]),
  });
  for (; now < 3 * HOUR_MS; now += Math.max(1, delayMs)) mote.wake();
  expect(busiestHourMs(frames)).toBeLessThanOrEqual(7200);
  expect(busiestHourMs(frames)).toBeGreaterThan(5400);
});
