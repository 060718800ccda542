import { expect, test } from 'vitest';
import { Simulation } from '../../../sim/engine/simulation.ts';
import { simulate } from '../../../sim/simulate.ts';
import { BROADCAST } from '../../../src/runtime/radio/radio-plan.ts';
import { addressOf, describeFrame } from '../../../src/runtime/wire/inspect-frame.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import { errorFrom, loadLevels } from '../../harness/levels.ts';

const HOUR_MS = 3_600_000;
const SEEDS = [1, 2, 3, 4, 5];
const RADIO = { kind: 'ieee802154' };

/** Nodes 1, 2 and 3 in a triangle, with one poor side from 1 to 3. */
function triangle({ network, ...sections }) {
  const links = 'from,to,delivery\n1,2,1\n2,1,1\n2,3,1\n3,2,1\n1,3,0.4\n3,1,0.4\n';
  return loadLevels({
    table: 'node,level\n1,1\n2,4\n3,10\n',
    files: { 'links.csv': links },
    network: { topology: undefined, nodes: 3, links: 'links.csv', ...network },
    ...sections,
  });
}

test.each([
  ['boots over a minute', { start: { min: 0, max: 60 } }],
  ['delays of up to 2 s', { delay: { min: 0.1, max: 2 } }],
])('%s cost at most three times the frames of an ideal start', async (_what, network) => {
  const medianFrames = async (keys) => {
    const scenario = await loadLevels({ network: keys });
    const results = SEEDS.map((seed) => simulate(scenario, { seed }));
    for (const result of results) expect(errorFrom(91 / 6, result)).toBeLessThan(1e-8);
    return results.map(({ frames }) => frames).sort((a, b) => a - b)[2];
  };
  expect(await medianFrames(network)).toBeLessThan(3 * (await medianFrames({})));
});

test.each([20, 600, 14_400])(
  'with notice %d, a settled fleet is that quiet and that alert',
  async (notice) => {
    const crashAt = 4 * 3600;
    const simulation = new Simulation(
      await loadLevels({ network: { notice, events: [{ at: crashAt, crash: 3 }] } }),
      { seed: 1 },
    );
    simulation.advance(10_000);
    const before = simulation.frames;
    simulation.advance(1000 * crashAt - 1);
    // A probe and its answer on each of five links, every 0.6 of the notice.
    expect(simulation.frames - before).toBeLessThanOrEqual((10 * crashAt) / (0.6 * notice));
    simulation.advance(1000 * (crashAt + notice));
    expect(simulation.views().some(({ up, status }) => up && status !== 'converged')).toBe(true);
    simulation.advance(Infinity);
    expect(errorFrom(82 / 5, simulation.result())).toBeLessThan(1e-8);
  },
);

test.each([
  ['every row is solved for', {}],
  ['rows are followed within a slack', { slack: 0.01 }],
])('a node leaves a poor link for a good one while %s', async (_how, keys) => {
  const rows = Array.from({ length: 900 }, (_, row) => `${1 + (row % 3)},${(row * row) % 17}`);
  const scenario = await triangle({
    table: ['node,level', ...rows].join('\n'),
    samples: { every: 60, window: 4, ...keys },
    network: {
      events: [
        { at: 0, cut: [[2, 3]] },
        { at: 600, heal: true },
      ],
    },
  });
  for (const seed of SEEDS) {
    const simulation = new Simulation(scenario, { seed });
    simulation.advance(599_000);
    expect(simulation.nodes[2].agent.parent).toBe(0);
    simulation.advance(4 * HOUR_MS);
    expect([simulation.nodes[2].agent.parent, simulation.advance(Infinity)]).toEqual([1, 'converged']);
  }
});

test('on a radio, a node greets only its parent, and a rebooted root is noticed at once', async () => {
  const network = { topology: 'clique', radio: RADIO, events: [{ at: 100, restart: 1 }] };
  const simulation = new Simulation(await loadLevels({ network }), { seed: 1 });
  simulation.advance(99_000);
  const sessions = simulation.nodes.flatMap(({ agent }) => agent.neighbours.filter(({ open }) => open));
  expect(sessions).toHaveLength(2 * 5);
  expect([simulation.advance(Infinity), simulation.now < 130_000]).toEqual(['converged', true]);
});

test('a replayed beacon draws greetings, and moves no node to its tree', async () => {
  const { plans } = await triangle({ network: { radio: RADIO } });
  const run = (index, frames) => {
    const sent = [];
    const send = (to, frame, length) => sent.push({ to, frame: frame.slice(0, length) });
    const agent = createAgent(plans[index], { seed: `${index}`, send });
    for (const { frame } of frames) agent.receive(0, frame);
    for (let now = 0; now < 5000; now += 10) agent.tick(now);
    return { agent, sent };
  };
  const beacons = run(0, []).sent;
  const [{ to, frame }] = beacons;
  expect([to, addressOf(frame, frame.length)]).toEqual([BROADCAST, { from: 0, to: BROADCAST }]);
  expect(describeFrame(frame, frame.length)).toMatchObject({ kind: 'beacon', words: [0, 0, 0, 0] });
  const { agent, sent } = run(1, beacons);
  expect([agent.parent, sent.some((each) => each.to === 0)]).toEqual([-1, true]);
});
