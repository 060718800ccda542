import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { bmp180, bmp280 } from '../../../firmware/sensors/chips/bosch.ts';
import { CHECKED_CONTROLLERS } from '../../../src/scenario/problem/controllers.ts';
import { readBoard } from './mock-board.ts';

const { crc8 } = createRequire(import.meta.url)('firmata-io/lib/onewireutils.js');

const be = (...words) => words.flatMap((word) => [(word >> 8) & 255, word & 255]);
const le = (...words) => words.flatMap((word) => be(word).reverse());
const be24 = (value) => [value >> 16, ...be(value)];
const always = (bytes) => ({ i2c: () => bytes });
const registers = (map) => ({
  i2c: ({ register, command }) => map[`${register}/${command}`] ?? map[register],
});
const volts = (value) => ({ analog: [Math.round((1024 * value) / 5)] });
const withSum = (bytes) => [...bytes, crc8(bytes)];
const probe = (word, { family = 0x28, serial = 1, config = 0x7f } = {}) => ({
  rom: withSum([family, serial, 0, 0, 0, 0, 0]),
  scratchpad: withSum([...le(word), 0x4b, 0x46, config, 0xff, 0x0c, 0x10]),
});

// The calibrations of the data sheets' worked examples. The BME280's has none for humidity, so that one is made up.
const BMP180_TRIM = [408, -72, -14383, 32741, 32757, 23153, 6190, 4, -32768, -8711, 2868];
const BMP280_TRIM = [27504, 26435, -1000, 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000];
const [H1, H2, H3, H4, H5, H6] = [75, 362, 0, 313, -50, 30];
const WET_TRIM = [...le(H2), H3, H4 >> 4, (H4 & 15) | ((H5 & 15) << 4), (H5 >> 4) & 255, H6, 0];
const bmp180At = (ut, up) => registers({ 170: be(...BMP180_TRIM), '246/46': be(ut), 246: be24(up << 8) });
const bmp280At = (t, p, h = 0) =>
  registers({
    136: le(...BMP280_TRIM),
    161: [H1],
    225: WET_TRIM,
    247: [...be24(p << 4), ...be24(t << 4), ...be(h)],
  });
const ms5611At = (d2, d1) =>
  registers({
    ...Object.fromEntries([40127, 36924, 23317, 23282, 33464, 28312].map((c, i) => [0xa2 + 2 * i, be(c)])),
    '0/85': be24(d2),
    '0/69': be24(d1),
  });
const mpl3115At = (pascals, word) =>
  registers({ 0: [4], '1/185': [4, 1, 2, 3, ...be(word)], 1: [4, ...be24(64 * pascals), ...be(word)] });
const th02At = (t, h) =>
  registers({ 0: [0], '1/17': [t >> 6], '2/17': [(t << 2) & 255], 1: [h >> 4], 2: [(h << 4) & 255] });
const each = (controller, setUp, rows, within = 1e-9) =>
  rows.map(([raw, celsius]) => [controller, { celsius }, setUp(raw), within]);

/** A controller, what it must read, its board, and the error allowed. */
const TABLE = [
  // Half a step of the converter is 0.25 °C.
  ...each(
    'TMP36',
    volts,
    [
      [0.1, -40],
      [0.75, 25],
      [1.75, 125],
    ],
    0.25,
  ),
  ...each(
    'LM35',
    volts,
    [
      [0.02, 2],
      [0.255, 25.5],
      [1.5, 150],
    ],
    0.25,
  ),
  ...each(
    'LM335',
    volts,
    [
      [2.3315, -40],
      [2.9815, 25],
      [3.7315, 100],
    ],
    0.25,
  ),
  ...each('DS18B20', (word) => ({ probes: [probe(word)] }), [
    [0x07d0, 125],
    [0x0191, 25.0625],
    [0x00a2, 10.125],
    [0x0008, 0.5],
    [0, 0],
    [0xffff, -0.0625],
    [0xfff8, -0.5],
    [0xff5e, -10.125],
    [0xfe6f, -25.0625],
    [0xfc90, -55],
  ]),
  ['DS18B20', { celsius: 25 }, { probes: [probe(0x0197, { config: 0x1f })] }, 0],
  ['DS18B20', { fahrenheit: -40, kelvin: 233.15 }, { probes: [probe(0xfd80)] }, 1e-9],
  ...each('MAX31850K', (word) => ({ probes: [probe(word, { family: 0x3b })] }), [
    [0x6400, 1600],
    [0x064c, 100.75],
    [0, 0],
    [0xfffc, -0.25],
    [0xf060, -250],
  ]),
  ...each('TMP102', (word) => always(be(word)), [
    [0x7ff0, 127.9375],
    [0x1900, 25],
    [0x0040, 0.25],
    [0xffc0, -0.25],
    [0xe700, -25],
    [0xc900, -55],
    [0x4b01, 150],
  ]),
  ...each('MCP9808', (word) => always(be(word)), [
    [0x07d0, 125],
    [0xc194, 25.25],
    [0x1fff, -0.0625],
    [0x3d80, -40],
  ]),
  ...each(
    'MPU6050',
    (word) => always(be(0, 0, 16384, word, 0, 0, 0)),
    [
      [-26020, -40],
      [-521, 35],
      [16480, 85],
    ],
    0.01,
  ),
  ['SHT31D', { celsius: -45, relativeHumidity: 0 }, always([0, 0, 0x81, 0, 0, 0x81]), 0],
  ['SHT31D', { celsius: 25, relativeHumidity: 40 }, always([0x66, 0x66, 0x93, 0x66, 0x66, 0x93]), 1e-9],
  ['SHT31D', { celsius: 130, relativeHumidity: 100 }, always([255, 255, 0xac, 255, 255, 0xac]), 0],
  ...['HTU21D', 'SI7020'].flatMap((chip) =>
    [
      [0x683a, 0x4e85, 24.7, 32.3],
      [0x09fc, 0x0002, -40, 0],
      [0xfa5c, 0xfffe, 125, 100],
    ].map(([t, h, celsius, relativeHumidity]) => [
      chip,
      { celsius, relativeHumidity },
      registers({ 224: be(t), 227: be(t), 229: be(h) }),
      0.05,
    ]),
  ),
  ['HIH6130', { celsius: -40, relativeHumidity: 100 }, always(be(16382, 0)), 0],
  ['HIH6130', { celsius: 42.5, relativeHumidity: 50 }, always(be(8191, 8191 << 2)), 0],
  ['HIH6130', { celsius: 125, relativeHumidity: 0 }, always(be(0, 16382 << 2)), 0],
  ['TH02', { celsius: -40, relativeHumidity: 0 }, th02At(320, 384), 0],
  ['TH02', { celsius: 20, relativeHumidity: 50 }, th02At(2240, 1184), 0],
  ['TH02', { celsius: 100, relativeHumidity: 100 }, th02At(4800, 2000), 0],
  ['BMP180', { celsius: 15 }, bmp180At(27898, 23843), 0.05],
  ['BMP180', { pressure: 69.964 }, bmp180At(27898, 23843), 0.004],
  ['BMP280', { celsius: 25.08, pressure: 100.65327 }, bmp280At(519888, 415148), 0.003],
  ['BME280', { celsius: 25.08, pressure: 100.65327 }, bmp280At(519888, 415148), 0.003],
  [
    'BME280',
    { relativeHumidity: integerBme280(519888, 0, 30000).relativeHumidity },
    bmp280At(519888, 415148, 30000),
    0.01,
  ],
  ['BMP280', { meters: 56.1, feet: 184 }, bmp280At(519888, 415148), 0.1],
  ['MS5611', { celsius: 20.07, pressure: 100.009 }, ms5611At(8569150, 9085466), 0.01],
  [
    'MPL115A2',
    { pressure: 96.59 },
    registers({ 4: be(0x3ece, 0xb3f9, 0xc517, 0x33c8), 0: be(0x6680, 0x7ec0) }),
    0.005,
  ],
  ['MPL3115A2', { celsius: -40, pressure: 20 }, mpl3115At(20000, 0xd800), 0],
  ['MPL3115A2', { celsius: 84.9375, pressure: 110 }, mpl3115At(110000, 0x54f0), 0],
  // The standard atmosphere.
  ...[
    [101325, 0],
    [107478, -500],
    [89875, 1000],
    [54020, 5000],
    [30742, 9000],
  ].map(([pascals, meters]) => ['MPL3115A2', { meters }, mpl3115At(pascals, 0), 2]),
  ['BH1750', { lux: 28067 }, always([0x83, 0x90]), 0.5],
  ['BH1750', { lux: 54612.5 }, always([255, 255]), 1e-9],
];

const DEVICES = {
  relativeHumidity: 'Hygrometer',
  pressure: 'Barometer',
  meters: 'Altimeter',
  feet: 'Altimeter',
  lux: 'Light',
};

test.each(TABLE)('a %s reads %j', async (controller, expected, board, within) => {
  const pin = board.analog ? 'A0' : board.probes && '2';
  const sources = Object.keys(expected).map((read) => ({
    device: DEVICES[read] ?? 'Thermometer',
    controller,
    pin,
    read,
  }));
  const heard = await readBoard(sources, board);
  for (const [i, value] of Object.values(expected).entries()) {
    expect(heard[i].length).toBeGreaterThan(0);
    expect(heard[i].filter((reading) => !(Math.abs(reading - value) <= within))).toEqual([]);
  }
});

test('all that is called checked is in the table above, and in the manual', () => {
  const manual = readFileSync('docs/sensors.md', 'utf8');
  for (const [chip, quantities] of Object.entries(CHECKED_CONTROLLERS)) {
    const tried = TABLE.flatMap(([controller, expected]) =>
      controller === chip ? Object.keys(expected) : [],
    );
    expect([chip, ...tried]).toEqual(expect.arrayContaining(quantities));
    expect(manual).toContain(`\`${chip}\``);
  }
});

/** The data sheet's other form of the compensation, in integers. */
function integerBme280(...raw) {
  const [t, p, h] = raw.map(BigInt);
  const [t1, t2, t3, p1, p2, p3, p4, p5, p6, p7, p8, p9] = BMP280_TRIM.map(BigInt);
  const [h1, h2, h3, h4, h5, h6] = [H1, H2, H3, H4, H5, H6].map(BigInt);
  const fine = ((((t >> 3n) - 2n * t1) * t2) >> 11n) + ((((((t >> 4n) - t1) ** 2n) >> 12n) * t3) >> 14n);
  const u = fine - 128000n;
  const offset = u * u * p6 + ((u * p5) << 17n) + (p4 << 35n);
  const divisor = (((1n << 47n) + ((u * u * p3) >> 8n) + ((u * p2) << 12n)) * p1) >> 33n;
  const q = ((((1048576n - p) << 31n) - offset) * 3125n) / divisor;
  const pressure = ((q + ((p9 * (q >> 13n) ** 2n) >> 25n) + ((p8 * q) >> 19n)) >> 8n) + (p7 << 4n);
  const v = fine - 76800n;
  const gain = ((((((v * h6) >> 10n) * (((v * h3) >> 11n) + 32768n)) >> 10n) + 2097152n) * h2 + 8192n) >> 14n;
  const w = (((h << 14n) - (h4 << 20n) - h5 * v + 16384n) >> 15n) * gain;
  const humidity = Number(w - (((((w >> 15n) ** 2n) >> 7n) * h1) >> 4n)) / 2 ** 22;
  return {
    celsius: Number(fine) / 5120,
    pressure: Number(pressure) / 256000,
    relativeHumidity: Math.min(100, Math.max(0, humidity)),
  };
}

function integerBmp180(ut, up) {
  const [ac1, ac2, ac3, ac4, ac5, ac6, b1, b2, , mc, md] = BMP180_TRIM;
  const x1 = ((ut - ac6) * ac5) >> 15;
  const b6 = x1 + Math.trunc((mc << 11) / (x1 + md)) - 4000;
  const square = (b6 * b6) >> 12;
  const b3 = (4 * ac1 + ((b2 * square) >> 11) + ((ac2 * b6) >> 11) + 2) >> 2;
  const b4 = (ac4 * (((((ac3 * b6) >> 13) + ((b1 * square) >> 16) + 2) >> 2) + 32768)) >>> 15;
  const p = Math.trunc(((up - b3) * 100000) / b4);
  return {
    celsius: (b6 + 4000) / 160,
    pressure: (p + (((((p >> 8) ** 2 * 3038) >> 16) + ((-7357 * p) >> 16) + 3791) >> 4)) / 1000,
  };
}

const steps = (first, last) =>
  Array.from({ length: 12 }, (_, i) => Math.round(first + ((last - first) * i) / 11));

test.each([
  [
    'BME280',
    bmp280,
    bmp280At,
    integerBme280,
    [[136], [161], [225], [247]],
    [310000, 715000],
    [250000, 850000],
  ],
  ['BMP180', bmp180, bmp180At, integerBmp180, [[170], [246, 46], [246, 244]], [23000, 38500], [9000, 44000]],
])(
  'a %s agrees with the integer formulas from −40 to 85 °C and 30 to 110 kPa',
  (_, create, at, exact, reads, ts, ps) => {
    const seen = [];
    for (const t of steps(...ts)) {
      for (const [i, p] of steps(...ps).entries()) {
        const [decode, h] = [create(), 15000 + 2500 * i];
        const replies = reads.map(([register, command]) => ({
          register,
          command,
          bytes: Buffer.from(at(t, p, h).i2c({ register, command })),
        }));
        const measured = Object.assign({}, ...replies.map(decode));
        for (const [quantity, value] of Object.entries(exact(t, p, h))) {
          expect(Math.abs(measured[quantity] - value)).toBeLessThan(0.025);
        }
        seen.push(measured);
      }
    }
    expect(seen.some(({ celsius }) => celsius < -40) && seen.some(({ celsius }) => celsius > 85)).toBe(true);
    expect(seen.some(({ pressure }) => pressure < 30) && seen.some(({ pressure }) => pressure > 110)).toBe(
      true,
    );
  },
);

test.each([7_000_000, 8_000_000, 10_400_000])(
  "an MS5611 at D2 = %i agrees with johnny-five's own formulas",
  async (d2) => {
    const five = createRequire(import.meta.url)('johnny-five');
    const theirs = [];
    const { get } = five.IMU.Drivers;
    five.IMU.Drivers.get = (...args) =>
      get(...args)
        .setMaxListeners(0)
        .on('data', (computed) => theirs.push({ ...computed }));
    const sources = ['thermometer.celsius', 'barometer.pressure'].map((read) => ({
      device: 'Multi',
      controller: 'MS5611',
      read,
    }));
    const [[celsius], [pressure]] = await readBoard(sources, ms5611At(d2, 9085466)).finally(() => {
      five.IMU.Drivers.get = get;
    });
    expect(celsius).toBeCloseTo(theirs[0].temperature, 6);
    expect(pressure).toBeCloseTo(theirs[0].pressure / 1000, 6);
  },
);

const thermometer = (controller, keys) => ({ device: 'Thermometer', controller, read: 'celsius', ...keys });

test.each([
  ['BMP280', {}, bmp280At(0x80000, 0x80000), []],
  ['SI7021', {}, registers({ 224: [0, 0], 229: be(0x4e85) }), []],
  ['MPU6050', {}, always(Array(14).fill(0)), []],
  [
    'TMP36',
    { pin: 'A0' },
    volts(0),
    ['shows a voltage that the chip cannot give; check its wires and "aref"'],
  ],
  ['BME280', {}, always([]), ['does not answer the board at 0x77; check its wires and its "address"']],
  ['DS18B20', { pin: '2' }, {}, ['does not answer the board; check its wires']],
  [
    'DS18B20',
    { pin: '2' },
    { probes: [{ ...probe(0), scratchpad: Array(9).fill(0) }] },
    ['does not answer the board; check its wires'],
  ],
  [
    'DS18B20',
    { pin: '2' },
    { probes: [{ ...probe(0), scratchpad: probe(400).scratchpad.with(1, 9) }] },
    ['sent a damaged reading; check its wires and its pull-up'],
  ],
  [
    'DS18B20',
    { pin: '2' },
    { probes: [probe(0), probe(0, { serial: 2 })] },
    ['is one of several; give its "address": the pin has 28-000000000001 and 28-000000000002'],
  ],
  [
    'MAX31850K',
    { pin: '2' },
    { probes: [probe(0x7ffd, { family: 0x3b })] },
    ['has an open or shorted thermocouple'],
  ],
])('a %s that has not measured gives no reading (%#)', async (controller, keys, board, faults) => {
  const [heard] = await readBoard([thermometer(controller, keys)], board);
  expect([...new Set(heard)]).toEqual(faults);
});

test('addresses tell apart chips of one kind, and pins and a reference reach their drivers', async () => {
  // A joystick takes its first reading for the centre.
  const stick = [512];
  const heard = await readBoard(
    [
      thermometer('DS18B20', { pin: '2', address: 2 }),
      thermometer('DS18B20', { pin: '2', address: 1 }),
      thermometer('tmp102', { address: 0x49 }),
      thermometer('TMP102'),
      thermometer('TMP36', { pin: 'A2', aref: 3.2 }),
      { device: 'Joystick', pins: ['A1', 'A0'], read: 'x' },
    ],
    {
      probes: [probe(16), probe(32, { serial: 2 })],
      i2c: ({ address }) => [address, 0],
      analog: {
        0: 0,
        get 1() {
          return stick.shift() ?? 1023;
        },
        2: 1024,
      },
      adcMax: 4095,
    },
  );
  expect(heard.map((readings) => readings.at(-1))).toEqual([2, 1, 0x49, 0x48, 30, 1]);
});

test('one lost reply does not stop a driver that waits for each', async () => {
  let asked = 0;
  const [heard] = await readBoard([thermometer('SHT31D')], {
    i2c: () => (++asked === 1 ? [] : Array(6).fill(0x66)),
  });
  expect([heard[0], heard.at(-1)]).toEqual([expect.stringContaining('does not answer'), 25]);
});
