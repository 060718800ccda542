import { EventEmitter } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import { followColumns } from '../../../firmware/sensors/firmata-columns.ts';

/**
 * Runs the real drivers in virtual time, on a stand-in for firmata-io. `i2c({address, register, command})` gives a
 * reply's bytes, and `probes` are `{rom, scratchpad}`. Returns each source's readings and faults, in order.
 */
export async function readBoard(sources, { i2c, analog, probes = [], adcMax = 1023, ms = 2000 }) {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  let command = 0;
  const write = (_, ...bytes) => {
    command = bytes.flat().at(-1);
  };
  const reply = (address, ...rest) => {
    const [callback, , register] = rest.reverse();
    callback([...i2c({ address, register, command })]);
  };
  const soon = (action) => setTimeout(action, 20);
  const ignore = () => {};
  const io = Object.assign(new EventEmitter(), {
    name: 'Firmata',
    isReady: true,
    MODES: { INPUT: 0, OUTPUT: 1, ANALOG: 2 },
    RESOLUTION: { ADC: adcMax },
    pins: Array.from({ length: 20 }, (_, pin) => ({
      supportedModes: [0, 1, 2],
      analogChannel: pin < 14 ? 127 : pin - 14,
    })),
    analogPins: [14, 15, 16, 17, 18, 19],
    pinMode: ignore,
    analogRead: (pin, callback) => setInterval(() => callback(analog[pin]), 50),
    i2cConfig: ignore,
    i2cWrite: write,
    i2cWriteReg: write,
    i2cRead: (...args) => setInterval(() => reply(...args), 50),
    i2cReadOnce: (...args) => soon(() => reply(...args)),
    sendOneWireConfig: ignore,
    sendOneWireReset: ignore,
    sendOneWireWrite: ignore,
    sendOneWireSearch: (_, done) =>
      soon(() =>
        done(
          null,
          probes.map(({ rom }) => rom),
        ),
      ),
    sendOneWireWriteAndRead: (_pin, rom, _command, _count, done) =>
      soon(() => done(null, probes.find((probe) => probe.rom === rom).scratchpad)),
  });
  const heard = sources.map(() => []);
  const job = { sources: sources.map((source) => ({ kind: 'device', ...source })), intervalMs: 100 };
  followColumns(io, job, (news) => heard[news.source].push(news.fault ?? news.reading));
  await vi.advanceTimersByTimeAsync(ms);
  vi.clearAllTimers();
  return heard;
}
