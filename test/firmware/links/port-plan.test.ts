import { expect, test } from 'vitest';
import { planPorts } from '../../../firmware/links/port-plan.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { writeFleet } from '../../support/line-fleet.ts';

async function portsOfMiddle(...flags) {
  const scenario = await loadScenario(writeFleet(['north', 'middle', 'a=b', 'far']));
  return planPorts(scenario, 1, flags, { baud: 9600 }).map(({ path, peers }) => [path, peers]);
}

test('a peer makes a cable, no peer a bus, and peers on one path share it', async () => {
  expect(await portsOfMiddle('north=/dev/x', '/dev/by-id/y=1')).toEqual([
    ['/dev/x', [0]],
    ['/dev/by-id/y=1', []],
  ]);
  expect(await portsOfMiddle('north=COM3', 'a=b=COM3')).toEqual([['COM3', [0, 2]]]);
});

test.each([
  [['nrth=/dev/x'], 'has no node "nrth". Did you mean "north"?'],
  [['far=/dev/x'], 'not a neighbour of node middle, whose neighbours are north and a=b'],
  [['north='], 'expected [PEER=]PATH'],
  [['north=/dev/x', 'north=/dev/y'], 'node north has a port already'],
  [['/dev/x', 'north=/dev/x'], '/dev/x is given twice'],
])('--serial %j is refused', async (flags, words) => {
  await expect(portsOfMiddle(...flags)).rejects.toThrow(words);
});
