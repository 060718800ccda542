import { expect, test } from 'vitest';
import { DutyCycleAudit } from '../../../bench/sweep/duty-cycle-audit.ts';

test('a node that sends too much across the turn of an hour is caught', () => {
  // With its framing, a frame of 97 bytes lasts a second, and 3.6 s are allowed.
  const audit = new DutyCycleAudit({ kind: 'uart', bitRate: 1000, dutyCycle: 0.001 });
  for (const second of [0, 3000, 3500, 3700]) audit.sent(1000 * second, 0, 97);
  audit.sent(3_800_000, 1, 97);
  expect(() => audit.sent(3_900_000, 0, 97)).toThrow('node 0 sent for 4.000 s, and may for 3.600 s');
});
