import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { decode } from 'cbor-x';
import { describe, expect, test } from 'vitest';
import { loadScenario } from '../../library/index.ts';
import { describeFrame } from '../../src/runtime/wire/inspect-frame.ts';
import { scratch } from '../support/scratch.ts';
import { bundledNode, runFleet } from './small-fleet.mjs';

const FOLDER = 'test/golden/release-1';
const { cores, fleets } = JSON.parse(brotliDecompressSync(readFileSync(`${FOLDER}/nodes.json.br`)));
const storedFrames = readFileSync(`${FOLDER}/frames.txt`, 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.split(' '))
  .map(([file, from, to, hex]) => ({ file, from: +from, to: +to, bytes: Buffer.from(hex, 'hex') }));

/** Which of the four nodes still run the release. The first is the root. */
const MIXES = ['old new new new', 'new old old old', 'new old new old', 'old new old new'];

function presentNode(scenario, index) {
  const { ids } = scenario;
  return (seed, send) =>
    scenario.createAgent(ids[index], { seed, send: (to, frame) => send(ids.indexOf(to), frame) });
}

describe.each(Object.entries(fleets))('the released %s', (file, { core, plans, status, x }) => {
  const frames = storedFrames.filter((frame) => frame.file === file);

  test('has frames that are read today as cbor-x reads them', () => {
    expect(frames.length).toBeGreaterThan(20);
    for (const { from, to, bytes } of frames) {
      const items = decode(bytes);
      const message = items.find(Array.isArray) ?? [];
      expect(describeFrame(bytes, bytes.length)).toMatchObject({
        from,
        to,
        words: message.filter((item) => typeof item === 'number'),
        values: message.flatMap((item) => (typeof item === 'number' ? [] : [...item])),
      });
    }
  });

  test('has a greeting that is answered with the same fingerprint', async () => {
    const [{ from, to, bytes }] = frames;
    const greetings = [];
    const start = presentNode(await loadScenario(`${FOLDER}/${file}`), to);
    const agent = start('greeted', (receiver, frame) => receiver === from && greetings.push(decode(frame)));
    agent.receive(0, bytes);
    for (let now = 0; now < 1000 && greetings.length === 0; now += 10) agent.tick(now);
    expect(greetings[0].slice(0, 5)).toEqual([1, to, from, 0, decode(bytes)[4]]);
  });

  test.each(MIXES)('is solved by the fleet "%s"', async (mix) => {
    const scenario = await loadScenario(`${FOLDER}/${file}`);
    const nodes = mix
      .split(' ')
      .map((age, index) =>
        age === 'old' ? bundledNode(cores[core], plans[index]) : presentNode(scenario, index),
      );
    const { agents } = runFleet(nodes, { untilMs: status === 'solving' ? 60_000 : 240_000, loseEvery: 11 });
    const tolerance = status === 'solving' || file.includes('hinge') ? 0.03 : 1e-6;
    for (const agent of agents) {
      expect(agent.status).toBe(status);
      expect(Math.hypot(...agent.x.map((value, k) => value - x[k]))).toBeLessThan(
        tolerance * Math.hypot(...x),
      );
    }
  });
});

test('a new root asks a released node nothing new, and claims only the digits that it can give', async () => {
  const OFFSET = 2 ** 34;
  const { core, plans, x } = fleets['squared.yaml'];
  const pathOf = scratch();
  const shifted = readFileSync(`${FOLDER}/rows.csv`, 'utf8').replace(
    /^(\d),([^,]+)/gm,
    (_, node, a) => `${node},${+a + OFFSET}`,
  );
  writeFileSync(pathOf('rows.csv'), shifted);
  copyFileSync(`${FOLDER}/squared.yaml`, pathOf('squared.yaml'));
  const scenario = await loadScenario(pathOf('squared.yaml'));
  const shift = `;motewise.plan.problem.cost.rows.values.forEach((a, at, all) => { if (at % 2 === 0) all[at] = a + ${OFFSET} })`;
  for (const [old, status] of [
    [-1, 'converged'],
    [1, 'budget'],
    [2, 'budget'],
  ]) {
    const nodes = plans.map((plan, index) =>
      index === old ? bundledNode(cores[core], plan + shift) : presentNode(scenario, index),
    );
    for (const agent of runFleet(nodes, { untilMs: 60_000 }).agents) {
      expect(agent.status).toBe(status);
      expect(agent.x[0]).toBeCloseTo(x[0], 3);
    }
  }
});
