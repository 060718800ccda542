import fc from 'fast-check';
import { expect, test } from 'vitest';
import { healthOf } from '../../cli/watch/fleet-health.ts';
import { FleetHistory } from '../../cli/watch/fleet-history.ts';
import { LivePages } from '../../cli/watch/live-pages.ts';
import { nodeTable, rowOf } from '../../cli/watch/node-table.ts';
import { WatchedFleets } from '../../cli/watch/watched-fleets.ts';
import { stateOf } from '../support/states.ts';

function watched() {
  const clock = { seconds: 0 };
  const fleets = new WatchedFleets(() => 1000 * clock.seconds);
  const row = () => rowOf(fleets.list()[0].nodes[0]).map(({ text }) => text);
  return { clock, fleets, row, verdict: () => healthOf(fleets.list()[0]).verdict };
}

test('a node heard just now is online, and its age counts from then', () => {
  const { clock, fleets, row } = watched();
  fleets.takeState('f', 'a', stateOf({ sensorFaults: [{ column: 'light', fault: 'stale' }] }));
  clock.seconds = 7;
  expect(row()).toEqual(['a', 'yes', 'converged', '2/2', '1.5, -20', '7 s', '25%', 'light: stale']);
});

test('stored messages never make a node look fresh', () => {
  const { clock, fleets, row, verdict } = watched();
  fleets.takeAvailability('f', 'a', true);
  fleets.takeState('f', 'a', stateOf(), true);
  expect(row().slice(1, 6)).toEqual(['unconfirmed', 'was converged', '2/2', '1.5, -20', 'unknown']);
  expect(verdict().headline).toBe('Waiting for a sign of life');
  clock.seconds = 20;
  expect(row()[1]).toBe('silent');
  expect(verdict().headline).toBe('No node is online');
  fleets.takeState('f', 'a', stateOf({ uptime: 99 }));
  expect(row()[1]).toBe('yes');
});

test('a bridge that repeats old messages without the retain flag revives nobody', () => {
  const { clock, fleets, row } = watched();
  fleets.takeState('f', 'a', stateOf());
  clock.seconds = 60;
  fleets.takeAvailability('f', 'a', true);
  fleets.takeState('f', 'a', stateOf());
  expect([row()[1], row()[5]]).toEqual(['silent', '60 s']);
});

test('a last will holds until the node says online, or its own clock moves on', () => {
  const { fleets, row } = watched();
  fleets.takeAvailability('f', 'a', false);
  fleets.takeState('f', 'a', stateOf());
  expect(row()[1]).toBe('no');
  fleets.takeState('f', 'a', stateOf({ uptime: 6 }));
  expect(row()[1]).toBe('yes');
  fleets.takeAvailability('f', 'a', false);
  fleets.takeAvailability('f', 'a', true);
  expect(row()[1]).toBe('unconfirmed');
});

test('without the broker no node is called online, nor blamed for silence', () => {
  const { clock, fleets, row } = watched();
  fleets.takeState('f', 'a', stateOf());
  fleets.outage = 'lost the broker';
  expect(row()[1]).toBe('unconfirmed');
  clock.seconds = 100;
  expect(row()[1]).toBe('unconfirmed');
});

test('the verdict is good only for a whole fleet, and a dead node has no say in the estimate', () => {
  const { fleets, verdict } = watched();
  fleets.takeState('f', 'a', stateOf());
  fleets.takeState('f', 'b', stateOf({ x: [1.5, 1000] }));
  expect(verdict().severity).toBe('good');
  fleets.takeAvailability('f', 'b', false);
  expect(verdict()).toMatchObject({ severity: 'warn', text: '1 of 2 nodes online. Offline: node b.' });
  expect(healthOf(fleets.list()[0]).estimates[1]).toEqual({
    name: 'intercept',
    median: -20,
    low: -20,
    high: -20,
  });
});

test('a message that is no state is named as a fault', () => {
  const { fleets, row } = watched();
  const faultAfter = (message) => {
    fleets.takeState('f', 'a', message);
    return row()[7];
  };
  expect(faultAfter(undefined)).toBe('its state is not a JSON object');
  expect(faultAfter(stateOf({ version: 2 }))).toBe('its state is not of version 1');
  expect(faultAfter(stateOf({ x: ['1'] }))).toBe('its state has no valid "x.0"');
  expect(faultAfter(stateOf())).toBe('-');
});

test('no JSON in any field of a state stops the page from being made', () => {
  const keys = fc.constantFrom(...Object.keys(stateOf()));
  fc.assert(
    fc.property(keys, fc.jsonValue(), (key, value) => {
      const { fleets } = watched();
      fleets.takeState('f', 'a', stateOf({ [key]: value }));
      fleets.takeState('f', 'b', stateOf());
      const pages = new LivePages(fleets);
      pages.record(0);
      expect(pages.page('f').sections[1].blocks[0].table.rows).toHaveLength(2);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('past 10,000 nodes the rest are left out, and that is said', () => {
  const { fleets } = watched();
  for (let node = 0; node <= 10_000; node++) fleets.takeAvailability('f', `${node}`, true);
  expect(fleets.list()[0].nodes).toHaveLength(10_000);
  expect(fleets.notices.join()).toContain('only the first 10000 nodes');
});

test('a short screen keeps the nodes in trouble, in natural order', () => {
  const { fleets } = watched();
  for (let node = 1; node <= 12; node++)
    fleets.takeState('f', `${node}`, stateOf({ faults: node === 9 ? ['port'] : [] }));
  fleets.takeAvailability('f', '11', false);
  expect(nodeTable(fleets.list()[0].nodes, 3).rows.map(([id]) => id.text)).toEqual(['1', '9', '11']);
});

test('traffic is a rate on the clock of the node, and history ends after ten minutes', () => {
  const { fleets } = watched();
  const history = new FleetHistory();
  for (let seconds = 0; seconds <= 700; seconds += 10) {
    fleets.takeState(
      'f',
      'a',
      stateOf({ uptime: seconds + 5, counters: { frames: 1000 + 3 * seconds, bytes: 0 } }),
    );
    history.record(seconds, healthOf(fleets.list()[0]));
  }
  const [{ x, y }] = history.charts().health[2].lines;
  expect([x[0], x.at(-1)]).toEqual([-600, 0]);
  expect(new Set(y)).toEqual(new Set([3]));
});

test('a fleet that waits for its first row has no estimate', () => {
  const { fleets, row } = watched();
  fleets.takeState('f', 'a', stateOf({ status: 'waiting', x: [0, 0] }));
  expect(row().slice(2, 5)).toEqual(['waiting', '2/2', '-']);
  expect(healthOf(fleets.list()[0])).toMatchObject({
    estimates: [],
    verdict: { headline: 'Waiting for a first row' },
  });
});
