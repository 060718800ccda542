import { setFlagsFromString } from 'node:v8';
import { expect, onTestFinished, test, vi } from 'vitest';
import { compileIfBusy } from '../../../firmware/node/v8-tuning.ts';

vi.mock('node:v8');

test.each([
  { rows: 100, arenaBytes: 20_000, load: 0.03, compiles: false },
  { rows: 100, arenaBytes: 20_000, load: 0.5, compiles: true },
  { rows: 200_000, arenaBytes: 20_000, load: 0, compiles: true },
  { rows: 100, arenaBytes: 8e6, load: 0, compiles: true },
])('only a large or busy node turns the compilers on: %j', ({ rows, arenaBytes, load, compiles }) => {
  vi.useFakeTimers();
  const usage = vi.spyOn(process, 'cpuUsage').mockReturnValue({ user: load * 2e6, system: 0 });
  onTestFinished(() => {
    vi.useRealTimers();
    usage.mockRestore();
    setFlagsFromString.mockClear();
  });
  compileIfBusy({ problem: { cost: { targets: new Float64Array(rows) } } }, arenaBytes);
  vi.advanceTimersByTime(10_000);
  expect(setFlagsFromString.mock.calls.flat()).toEqual(compiles ? ['--opt', '--sparkplug'] : []);
});
