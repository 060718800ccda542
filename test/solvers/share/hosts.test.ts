import { getQuickJS } from 'quickjs-emscripten';
import { expect, test } from 'vitest';
import { nodeScript } from '../../../dist/firmware/microcontroller/node-script.js';
import { Mote } from '../../../firmware/microcontroller/mote.ts';
import { JobConsole } from '../../../firmware/microcontroller/program/job-console.ts';
import { loadScenario } from '../../../library/index.ts';
import { Simulation } from '../../../sim/engine/simulation.ts';
import { startMotewise } from '../../support/processes.ts';
import { loadShare } from './fleets.ts';

const FUSE = { rate: { upper: 16 }, limits: [{ name: 'fuse', upper: 20 }] };
const LIVE = {
  problem: { kind: 'share', ...FUSE, jobs: {}, lease: 10 },
  network: { topology: 'line', nodes: 2 },
};

test('real processes serve their jobs under `up`', async () => {
  // Each wants more than it can have in its three seconds.
  const jobs = [1, 2].map((node) => [node, 0.05, 0.1, 1]);
  const { file } = await loadShare({ nodes: 2, ...FUSE, jobs, lease: 1, network: { period: 0.01 } });
  const run = startMotewise(['up', file, '--json']);
  expect(await run.ended).toBe(0);
  const { delivered } = JSON.parse(run.stdout).jobs;
  expect(delivered).toBeGreaterThan(0);
  expect(delivered).toBeLessThanOrEqual((20 * 3.001) / 3600);
});

test("the library's agents take a job, a date and prices", async () => {
  const scenario = await loadScenario(LIVE);
  let now = 0;
  const agents = scenario.ids.map((id) =>
    scenario.createAgent(id, { seed: 'test', send: (to, frame) => agents[to - 1].receive(now, frame) }),
  );
  const runTo = (endMs) => {
    for (; now < endMs; now += 50) for (const agent of agents) agent.tick(now);
  };
  const { share } = agents[1];
  share.setPrices(now, [
    { from: 3_600_000, value: 1 },
    { from: 0, value: 9 },
  ]);
  share.setJob(now, 8, 7_200_000);
  runTo(40_000);
  expect(share.rate, 'with no date it plans without prices').toBe(16);
  expect(share.amountLeft).toBeLessThan(8);
  share.setDate(now, now);
  runTo(50_000);
  expect(share.rate).toBe(0);
  expect(() => share.setJob(now, NaN, 1)).toThrow(/finite/);
});

/** Two motes with a job each, for 30 s. Its text is also run in QuickJS. */
function commandsOf(Mote, plans) {
  let now = 0;
  const air = [];
  const commands = plans.map(() => []);
  const motes = plans.map(
    (plan, i) =>
      new Mote(plan, {
        seed: `boot ${i}`,
        now: () => now,
        wakeIn() {},
        write: (bytes, length) => air.push([1 - i, bytes.slice(0, length)]),
        command: (rate) => commands[i].push(rate),
      }),
  );
  for (const [i, mote] of motes.entries()) mote.feedShare((share) => share.setJob(0, 10 + 20 * i, 3_600_000));
  for (; now < 30_000; now += 50) {
    for (const mote of motes) mote.wake();
    for (const [to, bytes] of air.splice(0)) motes[to].read(bytes);
  }
  return commands;
}

test('a bundle in QuickJS commands what Node does, starting with the fallback', async () => {
  const { plans } = await loadShare({ nodes: 2, ...LIVE.problem, jobs: [[1, 0, 1, 1]] });
  const context = (await getQuickJS()).newContext();
  const scripts = plans.map((plan) => `${nodeScript(plan)} plans.push(motewise.plan);`).join('');
  const code = `var plans = []; ${scripts} (${commandsOf})(motewise.Mote, plans)`;
  const commands = context.unwrapResult(context.evalCode(code)).consume(context.dump);
  context.dispose();
  expect(commands).toEqual(commandsOf(Mote, plans));
  expect(commands.map(([first]) => first)).toEqual([0, 0]);
  expect(commands[0].at(-1) + commands[1].at(-1)).toBeCloseTo(20, 1);
});

test.each([
  ['{"amount": 7.5, "seconds": 3600, "date": 1900000000}', 7.5, 0],
  ['{"amount": 0}', 0, 0],
  ['{"date": 1900000000}', 1, 0],
  ...[
    '{"amount": 7.5}',
    '{"amount": "7", "seconds": 9}',
    '{"kwh": 7, "date": 1}',
    '{"amount": 7\0',
    'null',
    '7',
  ].map((line) => [line, 1, 1]),
])("an image's console takes %j", async (line, amountLeft, refusals) => {
  const { plans } = await loadShare({ nodes: 2, ...FUSE, jobs: [[1, 0, 1, 1]] });
  const mote = new Mote(plans[0], { seed: 'boot', now: () => 0, wakeIn() {}, write() {} });
  const bytes = [...Buffer.from(`{"amount": 1, "seconds": 60}\r\n${line}\r\n`)];
  const logged = [];
  new JobConsole({ readConsole: () => bytes.shift() ?? -1, log: (text) => logged.push(text) }, mote).read();
  expect([mote.agent.share.amountLeft, logged.length]).toEqual([amountLeft, refusals]);
});

test('a meter takes other loads off a limit, and one that is stale leaves the safe bound', async () => {
  const scenario = await loadShare({ nodes: 3, ...FUSE, jobs: [[2, 0, 30, 100]] });
  scenario.plans[0].share.lease.limits[0].safe = 5;
  const simulation = new Simulation(scenario, { seed: 1 });
  const rateAt = (seconds) => {
    simulation.advance(1000 * seconds);
    return simulation.judge.site.outputs[1];
  };
  const read = (load) => simulation.nodes[2].agent.share.setLoad(simulation.now, 0, load, 100_000);
  expect(rateAt(200)).toBe(5);
  read(8);
  expect(rateAt(230)).toBe(12);
  read(-50);
  expect([rateAt(260), rateAt(329), rateAt(332)]).toEqual([16, 16, 5]);
});
