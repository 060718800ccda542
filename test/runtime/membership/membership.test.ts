import { expect, test } from 'vitest';
import { SLOTS } from '../../../src/runtime/membership/slot.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { createAnyAgent } from '../../../src/solvers/create-any-agent.ts';
import { writeFleet } from '../../support/line-fleet.ts';

const SOON_MS = 100;
const HOUR_MS = 3_600_000;
const CALLER = 999;

/** A node whose slots all went to guests at time 0, the first to address 1. */
async function nodeFullOfGuests() {
  const { plans } = await loadScenario(writeFleet(1, { network: { open: true, topology: undefined } }));
  const agent = createAnyAgent(plans[0], { seed: 'boot', send() {} });
  agent.tick(0);
  const { membership } = agent;
  for (let address = 1; address <= SLOTS; address++) expect(membership.admit(0, address, true)).toBe(true);
  return { membership, holders: () => membership.slots.map(({ address }) => address) };
}

test('a caller displaces a guest only once that guest has had time to answer', async () => {
  const { membership, holders } = await nodeFullOfGuests();
  expect(membership.admit(SOON_MS, CALLER, true)).toBe(false);
  expect(membership.admit(HOUR_MS, CALLER, true)).toBe(true);
  expect(holders()).toContain(CALLER);
  expect(holders()).not.toContain(1);
});

test('a frame that cannot be checked displaces no guest, even from a known address', async () => {
  const { membership, holders } = await nodeFullOfGuests();
  membership.meet(0, CALLER, 0);
  expect(membership.admit(HOUR_MS, CALLER, false)).toBe(false);
  expect(holders()).not.toContain(CALLER);
});
