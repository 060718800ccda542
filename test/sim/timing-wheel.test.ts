import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TimingWheel } from '../../sim/engine/timing-wheel.ts';

const gap = fc.oneof(fc.nat(5), fc.nat(10_000), fc.nat(2 ** 31 - 1));
const operation = fc.record({
  kind: fc.constantFrom('set', 'set', 'cancel', 'drain', 'peek'),
  entry: fc.oneof(fc.nat(8), fc.nat(2000)),
  gap,
});

test('entries leave in the order of a sorted list, near or months ahead', () => {
  const property = fc.property(fc.array(operation, { maxLength: 200, size: 'max' }), (operations) => {
    const wheel = new TimingWheel();
    let waiting = [];
    let now = 0;
    for (const { kind, entry, gap } of operations) {
      if (kind === 'set') {
        wheel.set(entry, now + gap);
        if (waiting.some(([other, at]) => other === entry && at === now + gap)) continue;
        waiting = [...waiting.filter(([other]) => other !== entry), [entry, now + gap]];
        waiting.sort((a, b) => a[1] - b[1]);
      } else if (kind === 'cancel') {
        wheel.cancel(entry);
        waiting = waiting.filter(([other]) => other !== entry);
      } else if (kind === 'peek') {
        expect(wheel.firstDueAt()).toBe(waiting[0]?.[1] ?? Infinity);
      } else {
        now += gap;
        const taken = [];
        for (let next = wheel.take(now); next >= 0; next = wheel.take(now)) taken.push([next, wheel.takenAt]);
        expect(taken).toEqual(waiting.filter(([, at]) => at <= now));
        waiting = waiting.filter(([, at]) => at > now);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
