import fc from 'fast-check';
import { expect, test } from 'vitest';
import { topicOf } from '../../../firmware/links/mqtt/topics.ts';
import { commandFor } from '../../../firmware/outputs/command.ts';
import { fillPayload } from '../../../src/scenario/outputs/template.ts';

const RATE = { kind: 'rate', fallback: 0, least: 0, upper: 32 };
const planOf = (changes) => ({ kind: 'stdout', scale: 1, offset: 0, signal: RATE, ...changes });

test('a rate is never rounded up, nor down by more than a step', () => {
  const levels = fc.oneof(
    fc.double({ min: 0, max: 1e4, noNaN: true }),
    fc.integer({ min: 1, max: 99 }).map((n) => n * (1 - 2 ** -52)),
  );
  const steps = fc.constantFrom(undefined, 0.1, 0.25, 1, 5);
  fc.assert(
    fc.property(levels, steps, (level, step) => {
      const { value } = commandFor(planOf({ step }), level);
      expect(value).toBeLessThanOrEqual(level);
      expect(level - value).toBeLessThanOrEqual((step ?? 1e-6) * (1 + 1e-5));
      expect(String(value)).toMatch(/^\d+(\.\d{1,6})?$/);
    }),
    { numRuns: 2000 },
  );
});

test.each([
  [{ step: 0.1 }, 0.3, 0.3],
  [{ step: 1, scale: 100 }, 0.29, 29],
  [{ step: 1, scale: 10 }, 15.99, 159],
  [{ step: 4, signal: { ...RATE, least: 6 } }, 7.9, 0],
  [{ kind: 'pwm', scale: 10 }, 30, 255],
  [{ step: 1, signal: { kind: 'input', lower: -2.6, upper: 2.6 } }, 1.6, 2],
  [{ step: 1, signal: { kind: 'input', lower: -2.6, upper: 2.6 } }, -2.6, -2],
  [{ step: 1, scale: -1, signal: { kind: 'input', lower: -2.6, upper: 9 } }, -2.6, 2],
])('%j sends %d as %d', (changes, level, value) => {
  expect(commandFor(planOf(changes), level)).toEqual({ value, isOn: value !== 0 });
});

test('a switch is on only with a grant for all that it draws', () => {
  const plan = planOf({ isSwitch: true, signal: { ...RATE, least: 32 } });
  expect([0, 31.999, 32].map((level) => commandFor(plan, level).isOn)).toEqual([false, false, true]);
});

test('any name stays one string of the JSON, one word of a command, and one level of a topic', () => {
  const marks = fc.constantFrom('"', '\\', '/', '+', '#', '$', '$&', ';', ' ', '{value}', 'é', '%', 'a');
  fc.assert(
    fc.property(fc.string({ unit: marks, minLength: 1 }), (node) => {
      const names = { node, fleet: 'f', value: '6' };
      expect(JSON.parse(fillPayload('{"id":"{node}","amp":{value}}', names))).toEqual({ id: node, amp: 6 });
      const [word, value] = fillPayload('{node};{value}', names).split(/[; ]/);
      expect([decodeURIComponent(word), value]).toEqual([node, '6']);
      const topic = topicOf('{node}/set', names);
      expect(topic).toMatch(/^(?!\$)[^/+#]+\/set$/);
      expect(decodeURIComponent(topic)).toBe(`${node}/set`);
    }),
  );
});
