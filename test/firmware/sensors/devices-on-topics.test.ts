import { EventEmitter } from 'node:events';
import { beforeEach, expect, test, vi } from 'vitest';
import { sample } from './sampling.ts';

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
  return () => vi.useRealTimers();
});

/** A level that is read from one topic each second, in virtual time. `topics.test.ts` has the real broker. */
async function follow(source) {
  const subscribed = new Set();
  const client = Object.assign(new EventEmitter(), {
    connected: true,
    subscribe: (topic) => subscribed.add(topic),
  });
  const sampled = await sample(
    { problem: { features: [] }, samples: { every: 1, columns: { y: source } } },
    { client },
  );
  return {
    ...sampled,
    publish: (topic, payload) =>
      subscribed.has(topic) && client.emit('message', topic, Buffer.from(payload), { retain: false }),
    /** The rows of the next seconds. */
    wait(seconds) {
      vi.advanceTimersByTime(1000 * seconds);
      return sampled.rows.splice(0).flat();
    },
  };
}

const WILLS = [
  [{ topic: 'tele/pump/SENSOR' }, 'tele/pump/LWT', 'Offline', 'Online'],
  [{ topic: 'stat/pump/POWER2' }, 'tele/pump/LWT', 'Offline', 'Online'],
  [{ topic: 'farm/pump/stat/RESULT' }, 'farm/pump/tele/LWT', 'Offline', 'Online'],
  [{ topic: 'farm/stat/barn/pump/STATUS10' }, 'farm/tele/barn/pump/LWT', 'Offline', 'Online'],
  [{ topic: 'pump/SENSOR' }, 'pump/LWT', 'Offline', 'Online'],
  [
    { topic: 'zigbee2mqtt/barn' },
    'zigbee2mqtt/barn/availability',
    '{"state":"offline"}',
    '{"state":"online"}',
  ],
  [{ topic: 'zigbee2mqtt/barn/temperature' }, 'zigbee2mqtt/barn/availability', 'offline', 'online'],
  [{ topic: 'home/z2m/barn/loft' }, 'home/z2m/bridge/state', '{"state":"offline"}', '{"state":"online"}'],
  [{ topic: 'barn/sensor/loft/state' }, 'barn/status', 'offline', 'online'],
  [{ topic: 'esp/barn/binary_sensor/door/state' }, 'esp/barn/status', 'offline', 'online'],
  [{ topic: 'shellies/ht-1/sensor/temperature' }, 'shellies/ht-1/online', 'false', 'true'],
  [{ topic: 'barn/plug/relay/0/power' }, 'barn/plug/online', 'false', 'true'],
  [{ topic: 'plus1pm/status/switch:0' }, 'plus1pm/online', 'false', 'true'],
  [{ topic: 'plusht/events/rpc' }, 'plusht/online', 'false', 'true'],
  [{ topic: 'a/b', availability: 'homie/{node}/$state' }, 'homie/1/$state', 'lost', 'ready'],
];

test.each(WILLS)(
  '%j makes no rows while %s says %s, whatever is replayed',
  async (source, will, offline, online) => {
    const { publish, wait, faults } = await follow(source);
    publish(source.topic, '5');
    expect(wait(2)).toEqual([5, 5]);
    publish(will, offline);
    publish(source.topic, '6');
    expect([wait(2), faults().y]).toEqual([[], `the topic ${source.topic} is reported offline on ${will}`]);
    publish(will, online);
    expect(wait(2)).toEqual([]);
    publish(source.topic, '7');
    expect(wait(1)).toEqual([7]);
  },
);

test.each(WILLS)(
  '%j gives one row each time that it wakes, and the log tells of it once',
  async (source, will, offline, online) => {
    const { publish, wait, news } = await follow(source);
    for (const value of [1, 2, 3]) {
      publish(will, online);
      publish(source.topic, `${value}`);
      publish(will, offline);
      expect(wait(15)).toEqual([value]);
    }
    expect(news.filter((line) => line.includes('offline'))).toHaveLength(1);
  },
);

test('a report that comes just before the word that its device is online counts', async () => {
  const { publish, wait } = await follow({ topic: 'z/barn' });
  publish('z/barn/availability', 'offline');
  publish('z/barn', '{"y":4}');
  publish('z/barn/availability', 'online');
  expect(wait(1)).toEqual([4]);
});

test('a bridge that restarts revives neither an offline device nor a stale value', async () => {
  const { publish, wait, faults } = await follow({ topic: 'z/barn', maxAge: 5 });
  const restart = (payload) => {
    publish('z/bridge/state', 'offline');
    publish('z/bridge/state', 'online');
    publish('z/barn', payload);
  };
  publish('z/barn', '{"y":4}');
  wait(10);
  restart('{"y":4}');
  expect([wait(2), faults().y]).toEqual([[], expect.stringContaining('stale')]);
  restart('{"y":5,"last_seen":"2020-01-01T00:00:00Z"}');
  expect(wait(2)).toEqual([]);
  publish('z/barn/availability', 'offline');
  restart('{"y":6}');
  expect(wait(2)).toEqual([]);
});

test.each([
  [{ topic: 'homeassistant/sensor/barn/state' }, 'homeassistant/status'],
  [{ topic: 'z/barn/loft', field: 'y' }, 'z/barn/availability'],
  [{ topic: 'tele/pump/SENSOR', availability: [] }, 'tele/pump/LWT'],
])('%j does not heed %s', async (source, will) => {
  const { publish, wait } = await follow(source);
  publish(will, 'offline');
  publish(source.topic, '{"y":4}');
  expect(wait(1)).toEqual([4]);
});

test.each([
  ['SDS0X1.PM2.5', '{"SDS0X1":{"PM2":1,"PM2.5":7.5}}'],
  ['v1.2.pm2.5.mean', '{"v1":{},"v1.2":{"pm2.5":{"mean":7.5}}}'],
  ['values[1]', '{"values":[1,7.5]}'],
  ['values.1', '{"values":[1,7.5]}'],
  ['[0].grid[1][0]', '[{"grid":[[1],[7.5]]}]'],
  ['air["PM2.5"]', '{"air":{"PM2.5":7.5}}'],
  ['t[C]', '{"t[C]":7.5}'],
  ['y', '{"y":7.5}\0\0'],
  ['y', '\ufeff{"note":"}\\"","y":7.5}5,"z":{"y":1}}\r\n'],
  ['y', Buffer.from('{"y":7.5}\xff\x03', 'latin1')],
  ['y', '{"y":"7.5 kWh"}'],
  ...['7.5\u000099', '7.5 °C', '7,5°C', '7.5%', '7.5 % RH', '7.5 ug/m3', '7.5 m/s', '"7.5V"'].map((text) => [
    undefined,
    text,
  ]),
  [undefined, Buffer.from('7.5 °C', 'latin1')],
])('the field %s of %j is read', async (field, payload) => {
  const { publish, wait } = await follow({ topic: 't', field });
  publish('t', payload);
  expect(wait(1)).toEqual([7.5]);
});

test.each([
  ['1.2 kW', 'has changed its unit from "W" to "kW"'],
  ['3 errors', 'gave a value that is not a finite number'],
  ['1,234 W', 'gave a value that is not a finite number'],
  ['12:30', 'gave a value that is not a finite number'],
  ['-9999 W', 'gave the error code -9999'],
])('after 900 W, %s is no reading', async (payload, fault) => {
  const { publish, wait, faults } = await follow({ topic: 't' });
  publish('t', '900 W');
  publish('t', payload);
  expect([wait(1), faults().y]).toEqual([[], `the topic t ${fault}`]);
});

test("a code is known before it is scaled, and a DS18B20's 85 by its field's name", async () => {
  const { publish, wait, news } = await follow({ topic: 't', field: 'DS18B20.T', scale: 2, offset: 1 });
  const rows = [85, 60, -127, -127, 85, 84, 85].flatMap((value) => {
    publish('t', `{"DS18B20":{"T":${value}}}`);
    return wait(1);
  });
  expect(rows).toEqual([121, 169, 171]);
  expect(news).toEqual([
    'no rows are taken without "y": the topic t gave 85, which a DS18B20 holds after power-on',
    '"y" is being read again',
    'no rows are taken without "y": the topic t gave the error code -127',
    '"y" is being read again',
  ]);
});

test.each([
  ['DS18B20.Temperature', (value, unit) => ({ DS18B20: { Temperature: value }, TempUnit: unit }), 'C', 'F'],
  [
    'StatusSNS.BMP280.Pressure',
    (value, unit) => ({ StatusSNS: { BMP280: { Pressure: value }, PressureUnit: unit } }),
    'hPa',
    'mmHg',
  ],
  ['value', (value, unit) => ({ value, unit }), 'W', 'kW'],
])('a change of the unit beside %s is refused', async (field, message, first, second) => {
  const { publish, wait, faults } = await follow({ topic: 't', field });
  publish('t', JSON.stringify(message(20.125, first)));
  expect(wait(1)).toEqual([20.125]);
  publish('t', JSON.stringify(message(75.2, second)));
  expect(wait(1)).toEqual([]);
  expect(faults().y).toContain(`from "${first}" to "${second}"`);
});

test.each(['false', 'OFF', '{"y": false}'])(
  '%s is 0 from a switch, and no reading among numbers',
  async (off) => {
    const { publish, wait, faults } = await follow({ topic: 't' });
    const rows = ['1', off, '20.5', off].flatMap((payload) => publish('t', payload) && wait(1));
    expect(rows).toEqual([1, 0, 20.5]);
    expect(faults().y).toContain("a switch's state");
  },
);

test('a float sentinel is left out, and another absurd value is warned of once', async () => {
  const { publish, wait, news } = await follow({ topic: 't' });
  const payloads = ['21.5', '21.6', '-3.4028235e38', '21.4', '1e200', '1e200', '3.4e38', '21'];
  const rows = payloads.flatMap((payload) => publish('t', payload) && wait(1));
  expect(rows).toEqual([21.5, 21.6, 21.4, 1e200, 1e200, 21]);
  expect(news.filter((line) => line.startsWith('warning'))).toEqual([
    expect.stringContaining('1e+200, far from'),
  ]);
});
