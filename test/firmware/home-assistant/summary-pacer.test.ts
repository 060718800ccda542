import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { readHomeAssistantFlags } from '../../../firmware/home-assistant/settings.ts';
import { SummaryPacer } from '../../../firmware/home-assistant/summary-pacer.ts';
import { stateOf } from '../../support/states.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** `hold` gives the pacer a state, and lets some seconds pass. */
function startPacer(flags = {}) {
  const published = [];
  const start = performance.now();
  const pacer = new SummaryPacer(readHomeAssistantFlags({ homeAssistant: true, ...flags }), (summary) => {
    published.push({ at: (performance.now() - start) / 1000, ...summary });
    return true;
  });
  const hold = (seconds, changes) => {
    pacer.take(stateOf(changes));
    vi.advanceTimersByTime(1000 * seconds);
  };
  return { published, hold };
}

test('an hour of jitter and brief solves is published only at the heartbeat, and exactly', () => {
  const { published, hold } = startPacer();
  for (let second = 0; second < 3599; second++) {
    hold(0.5, { x: [20 + second / 1e6, -5] });
    hold(0.5, { status: 'solving', x: [0, 0] });
  }
  expect(published.map(({ at }) => at)).toEqual([0, 900, 1800, 2700]);
  for (const { at, status, x } of published) {
    expect([status, x[0]]).toEqual(['converged', expect.closeTo(20 + at / 1e6, 5)]);
  }
});

test('changes wait for the interval, the last is not lost, and a still variable keeps its value', () => {
  const { published, hold } = startPacer({ homeAssistantInterval: '10', homeAssistantDeadBand: '1%' });
  for (let second = 0; second < 15; second++) hold(1, { x: [1 + second, 1000 + second / 2] });
  vi.advanceTimersByTime(60_000);
  expect(published.map(({ at, x }) => [at, ...x])).toEqual([
    [0, 1, 1000],
    [10, 10, 1000],
    [20, 15, 1000],
  ]);
});

test('the first answer goes at once, and a fault or a long solve within the interval', () => {
  const { published, hold } = startPacer();
  hold(1, { status: 'solving' });
  hold(5, {});
  hold(100, { faults: ['a fault'] });
  hold(100, { status: 'solving', faults: ['a fault'] });
  expect(published.map(({ at, status, faults }) => [at, status, faults.length])).toEqual([
    [0, 'solving', 0],
    [1, 'converged', 0],
    [31, 'converged', 1],
    [136, 'solving', 1],
  ]);
});

test('the zeros of a fleet without rows are not published as an estimate', () => {
  const { published, hold } = startPacer();
  hold(1, { status: 'solving', x: [0, 0] });
  hold(1, { status: 'waiting', x: [0, 0] });
  hold(1, { x: [0, 3] });
  expect(published.map(({ status, x }) => [status, ...x])).toEqual([
    ['solving', null, null],
    ['waiting', null, null],
    ['converged', 0, 3],
  ]);
});
