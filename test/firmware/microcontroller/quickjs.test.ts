import { execFileSync } from 'node:child_process';
import { getQuickJS } from 'quickjs-emscripten';
import { expect, onTestFinished, test } from 'vitest';
import { nodeScript } from '../../../dist/firmware/microcontroller/node-script.js';
import { ReopeningPort } from '../../../firmware/links/serial/reopening-port.ts';
import { plugCable } from '../../../firmware/links/serial/virtual-cable.ts';
import { Mote } from '../../../firmware/microcontroller/mote.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { optimumOf, relativeError, untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { eventually, MOTEWISE, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

async function startQuickJs() {
  const context = (await getQuickJS()).newContext();
  onTestFinished(() => context.dispose());
  return (code) => context.unwrapResult(context.evalCode(code)).consume(context.dump);
}

/** Motes on one radio that loses every fifth write, in virtual time. Its text is also run in QuickJS. */
function runFleet(Mote, plans, untilMs) {
  let now = 0;
  let writes = 0;
  const air = [];
  const wakes = plans.map(() => 0);
  const motes = plans.map(
    (plan, i) =>
      new Mote(plan, {
        seed: `boot ${i}`,
        now: () => now,
        wakeIn(delayMs) {
          wakes[i] = now + delayMs;
        },
        write: (bytes, length) => ++writes % 5 === 0 || air.push([i, bytes.slice(0, length)]),
      }),
  );
  for (; now < untilMs; now += 5) {
    for (const [i, mote] of motes.entries()) if (wakes[i] <= now) mote.wake();
    for (const [from, bytes] of air.splice(0)) {
      for (const [i, mote] of motes.entries()) if (i !== from) mote.read(bytes);
    }
  }
  return motes.map(({ agent }) => ({
    status: agent.standing.status,
    x: [...agent.standing.x],
    frames: agent.counters.frames,
  }));
}

const bounded = { constraints: [{ kind: 'box', upper: [1, Number.MAX_VALUE] }] };

test.each([
  ['newton', { network: { mtu: 57 } }],
  ['newton', { problem: { loss: 'huber', ...bounded } }],
  ['newton', { problem: { loss: 'hinge', target: 'node', positive: 1, owner: undefined } }],
  ['lbfgs', {}],
  ['grp', { problem: bounded }],
  ['drp', { problem: bounded }],
  ['mdnc', {}],
  ['push', {}],
])("a fleet inside QuickJS gets Node's answer with %s, %j", async (solver, sections) => {
  const { plans } = await loadScenario(writeFleet(3, sections), { solver });
  const evaluate = await startQuickJs();
  evaluate('var plans = []');
  for (const plan of plans) evaluate(`${nodeScript(plan)} plans.push(motewise.plan)`);
  const inQuickJs = evaluate(`(${runFleet})(motewise.Mote, plans, 3000)`);
  const inNode = runFleet(Mote, plans, 3000);
  for (const [i, { status, x, frames }] of inNode.entries()) {
    expect(inQuickJs[i]).toMatchObject({ status, frames });
    // The engines may round a power or a logarithm differently.
    expect(relativeError(inQuickJs[i].x, x)).toBeLessThan(1e-12);
    if (!sections.problem) {
      expect(relativeError(x, optimumOf(1, 2, 3))).toBeLessThan(status === 'converged' ? 1e-7 : 0.2);
    }
  }
});

const examples = {
  greenhouse: ['auto', 'dgd'],
  control: ['auto', 'grp', 'drp'],
  locate: ['auto', 'dng'],
  svm: ['lbfgs', 'epoch', 'drp'],
};

test.each(Object.entries(examples))(
  'shortened names change no bit of the %s example',
  async (name, solvers) => {
    for (const solver of solvers) {
      const overrides = solver.startsWith('d') ? { solver: { step: 1e-7 } } : {};
      const { plans } = await loadScenario(`examples/${name}/fleet.yaml`, { solver, overrides });
      const bundle = new Function(`${nodeScript(plans[0])} return motewise`)();
      // A tree solver has no answer until its tree has settled.
      const untilMs = ['auto', 'lbfgs', 'epoch'].includes(solver) ? 15_000 : 3000;
      const expected = runFleet(Mote, plans, untilMs);
      expect(expected[0].x.some(Boolean)).toBe(true);
      expect(runFleet(bundle.Mote, plans, untilMs)).toEqual(expected);
    }
  },
);

test("a bundled plan is the node's own, with its infinite bounds and odd id", async () => {
  const id = "it's </script>\u2028`é`";
  const file = writeFleet(['a', 'b'], {
    problem: { owner: undefined, constraints: [{ kind: 'box', lower: [-0, 1] }] },
    network: { nodes: ['a', id] },
  });
  const [, plan] = (await loadScenario(file)).plans;
  const bundled = new Function(`${nodeScript(plan)} return motewise.plan`)();
  expect(bundled).toEqual(plan);
  expect(bundled.problem.constraints[0].upper).toEqual([Infinity, Infinity]);
});

needs('socat')('the output of `bundle`, in QuickJS on a serial port, solves with a real node', async () => {
  const at = scratch();
  const file = writeFleet(2);
  const cable = await plugCable(at('pi'), at('mote'));
  onTestFinished(() => cable.unplug());
  const evaluate = await startQuickJs();
  evaluate(execFileSync(process.execPath, [MOTEWISE, 'bundle', file, '--id', '2'], { encoding: 'utf8' }));
  evaluate(`var now = 0, out = [], delayMs = 0;
    var mote = new motewise.Mote(motewise.plan, {
      seed: 'boot', now: () => now, wakeIn: (ms) => { delayMs = ms },
      write: (bytes, length) => out.push(...bytes.subarray(0, length)),
    })`);
  let timer: NodeJS.Timeout;
  const call = (code) => {
    const [bytes, delayMs] = evaluate(`now = ${performance.now()}; ${code}; [out.splice(0), delayMs]`);
    port.write(Buffer.from(bytes));
    clearTimeout(timer);
    timer = setTimeout(() => call('mote.wake()'), delayMs);
  };
  const port = new ReopeningPort(at('mote'), 115_200, {
    opened: () => call('mote.wake()'),
    received: (bytes) => call(`mote.read(Uint8Array.of(${[...bytes]}))`),
    lost() {},
  });
  onTestFinished(() => port.close().then(() => clearTimeout(timer)));

  await untilSolved([startNode(file, '1', ['--serial', `2=${at('pi')}`])], [1, 2]);
  await eventually(() =>
    expect(relativeError(evaluate('[...mote.agent.standing.x]'), optimumOf(1, 2))).toBeLessThan(1e-7),
  );
});

test('an agent of the stated size takes at most 32 KiB', async () => {
  const { measure } = await import('../../../dist/bench/core-size.js');
  const figures = (await measure()).filter(({ target }) => target);
  expect(figures.map(({ target }) => target.atMost)).toEqual([32, 32]);
  expect(figures.filter(({ value, target }) => value > target.atMost)).toEqual([]);
});
