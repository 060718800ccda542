import { expect, onTestFinished, test, vi } from 'vitest';
import { FaultLog } from '../../../firmware/node/fault-log.ts';

function startLog() {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const lines = [];
  return { lines, faults: new FaultLog((line) => lines.push(line)) };
}

test('a fault is logged at its start, at each new cause and at its end', () => {
  const { lines, faults } = startLog();
  faults.clear('over');
  for (const cause of ['a', 'a', 'b', 'b', 'a', 'a']) faults.raise(cause);
  vi.advanceTimersByTime(3_600_000);
  faults.raise('a');
  faults.clear('over');
  faults.clear('over');
  expect(lines).toEqual(['a', 'b', 'a', 'over']);
});

test('an hour of flapping takes five lines, and then a new cause and the outcome are still logged', () => {
  const { lines, faults } = startLog();
  for (let second = 0; second < 3600; second++) {
    faults.raise('lost');
    faults.clear('back');
    vi.advanceTimersByTime(1000);
  }
  expect(lines).toEqual(['lost', 'back', 'lost', 'back', expect.stringMatching(/^lost .*comes and goes/)]);
  faults.raise('refused');
  faults.clear('back');
  vi.advanceTimersByTime(30_000);
  expect(lines.slice(5)).toEqual(['refused', 'back']);
});
