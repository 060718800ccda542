import { expect, test } from 'vitest';
import { airtimeMs } from '../../src/runtime/radio/radio-plan.ts';
import { loadLevels } from '../harness/levels.ts';
import { refusal } from './files.ts';

const linksOn = async (radio, network = {}, sections = {}) =>
  (await loadLevels({ network: { radio, ...network }, ...sections })).plans[0].links;
const lora = (spreadingFactor, more) => ({ kind: 'lora', spreadingFactor, ...more });

// The LoRa times are those in the tests of avbentem/airtime-calculator.
test.each([
  [lora(7), 14, 46.336],
  [lora(7, { bandwidth: 250_000 }), 25, 30.848],
  [lora(7, { codingRate: 8 }), 25, 86.272],
  [lora(8), 25, 113.152],
  [lora(11), 25, 823.296],
  [{ kind: 'ieee802154' }, 116, (133 * 8) / 250],
  [{ kind: 'uart', bitRate: 9600 }, 93, 100],
])('on %j, %i bytes last %f ms', async (radio, bytes, expectedMs) => {
  expect(airtimeMs((await linksOn(radio)).radio, bytes)).toBeCloseTo(expectedMs, 9);
});

test('the radio sets the mtu and the period, unless the file does', async () => {
  expect(await linksOn({ kind: 'ieee802154' })).toMatchObject({ mtu: 116, periodMs: 100 });
  const slow = await linksOn(lora(10));
  expect(slow.periodMs).toBeGreaterThan(2 * airtimeMs(slow.radio, slow.mtu));
  expect(await linksOn(lora(10), { mtu: 54, period: 3 })).toMatchObject({ mtu: 54, periodMs: 3000 });
  const tight = await linksOn(lora(10, { dutyCycle: 0.001 }));
  expect(airtimeMs(tight.radio, tight.mtu)).toBeLessThan(900);
});

test('a notice whose keep-alives would spend the duty cycle is made longer, with a warning', async () => {
  const hasty = await loadLevels({ network: { radio: lora(10), notice: 10 } });
  const { noticeMs, radio, neighbours } = hasty.plans[1].links;
  expect((neighbours.length * airtimeMs(radio, 16)) / (0.6 * noticeMs)).toBeLessThanOrEqual(0.01 / 4);
  expect(hasty.warnings.join()).toContain(`so the fleet takes ${noticeMs / 1000} s`);
  const patient = await loadLevels({ network: { radio: lora(10), notice: 3600 } });
  expect([patient.plans[1].links.noticeMs, patient.warnings]).toEqual([3_600_000, []]);
});

test('a node with a radio refuses one with the same mtu and none', async () => {
  const [radio, plain] = [await linksOn({ kind: 'ieee802154' }), await linksOn(undefined, { mtu: 116 })];
  expect(radio.fingerprint).not.toBe(plain.fingerprint);
});

test.each([
  [{ radio: { kind: 'zigbee' } }, /radio\.kind: "zigbee" is not known/],
  [{ radio: { kind: 'lora' } }, /spreadingFactor: this key is required/],
  [{ radio: lora(7, { bandwidth: 125 }) }, /bandwidth: expected hertz/],
  [{ radio: lora(7, { dutyCycle: 10 }) }, /0\.01 for 1%/],
  [{ radio: { kind: 'ieee802154' }, mtu: 127 }, /mtu: ieee802154 carries frames of 116 bytes at most/],
  [
    { radio: lora(12, { dutyCycle: 0.001 }), mtu: 200 },
    /lasts 7.\d+ s, and the duty cycle allows 3.6 s an hour/,
  ],
  [{ start: { min: 5, max: 1 } }, /start: min \(5\) is above max \(1\)/],
])('%j is refused', async (network, message) => {
  expect(await refusal(loadLevels({ network }))).toMatch(message);
});
