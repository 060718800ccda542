import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { Simulation } from '../../sim/engine/simulation.ts';
import { simulate } from '../../sim/simulate.ts';
import { load } from '../scenario/files.ts';

const POLE = parse(readFileSync('examples/balance/fleet.yaml', 'utf8')).problem;
const CART = {
  A: [
    [1, 1],
    [0, 1],
  ],
  B: [[0.5], [1]],
  initial: [7, 0],
  horizon: 10,
};
const NETWORK = { topology: 'line', nodes: 3, period: 0.01, delay: 0.001 };

const dot = (a, b) => a.reduce((sum, v, i) => sum + v * b[i], 0);
const next = ({ A, B }, state, input) => A.map((row, i) => dot(row, state) + dot(B[i], input));

/** The first gain of the finite-horizon regulator for one input, by the Riccati recursion. */
function riccatiGain({ A, B, horizon, stateWeights, quadraticEffort }) {
  const b = B.flat();
  const columns = A.map((_, j) => A.map((row) => row[j]));
  let P = A.map((row) => row.map(() => 0));
  let gain = [];
  for (let t = 0; t < horizon; t++) {
    const S = P.map((row, i) => row.map((v, j) => (v + P[j][i]) / 2 + (i === j ? stateWeights[i] : 0)));
    const form = (left, right) =>
      dot(
        left,
        S.map((row) => dot(row, right)),
      );
    gain = columns.map((column) => form(b, column) / (quadraticEffort + form(b, b)));
    P = columns.map((left) => columns.map((right, j) => form(left, right) - form(left, b) * gain[j]));
  }
  return gain;
}

const fleetOf = (problem, loop, network = {}, rest = {}) =>
  load({
    problem: {
      kind: 'control',
      ...problem,
      loop: loop && { node: 2, every: 1, safe: 0, steps: 12, ...loop },
    },
    network: { ...NETWORK, ...network },
    ...rest,
  });

/** Runs the loop, and notes each input that a plan gave. */
function runLoop(scenario) {
  const planned = [];
  const watch = (_now, node, { loop }) => {
    if (node === scenario.loop.node && loop.answers > planned.length) planned.push(loop.input[0]);
  };
  const simulation = new Simulation(scenario, { seed: 1, watch });
  simulation.advance(Infinity);
  return { ...simulation.result(), planned };
}

test.each([
  ['a cart', { ...CART, stateWeights: [1, 0.3] }],
  [
    'a cart-pole, which magnifies a push by 1e12',
    { A: POLE.A, B: POLE.B, initial: POLE.initial, horizon: 60, stateWeights: [1, 0, 10, 0.1] },
  ],
])('each input is the Riccati gain times the measured state: %s', async (_, plant) => {
  const rest = plant.initial.map(() => 0);
  const problem = { ...plant, quadraticEffort: 0.2, targets: { 1: rest, 3: rest } };
  const disturbance = rest.map(() => 0.01);
  const { status, loop, planned } = runLoop(await fleetOf(problem, { disturbance }, { drop: 0.1 }));
  expect([status, planned.length, loop.safeSteps]).toEqual(['converged', 12, []]);
  const gain = riccatiGain(problem);
  for (const [step, input] of planned.entries()) expect(input).toBeCloseTo(-dot(gain, loop.states[step]), 7);
});

test('the simulated plant follows its dynamics, under the mean of the old input and the new', async () => {
  const { loop, planned } = runLoop(
    await fleetOf({ ...CART, quadraticEffort: 1, targets: { 1: [0, 0] } }, { steps: 1 }, { delay: 0.02 }),
  );
  expect(loop.delay.mean).toBeGreaterThan(0.1);
  expect(loop.inputs[0][0]).toBeCloseTo((1 - loop.delay.mean) * planned[0], 12);
  expect(loop.states[1]).toEqual(next(CART, CART.initial, loop.inputs[0]));
});

test.each([
  ['a cart', { ...CART, targets: { 1: [1, 0], 3: [2, 0] } }, 1.5],
  ['a cart-pole', { ...POLE, targets: { 1: [0.4, 0, 0, 0], 3: [0.8, 0, 0, 0] } }, 0.6],
])('at rest, where the best input is 0, every step still has its answer: %s', async (_, problem, middle) => {
  const initial = problem.initial.map((_, i) => (i === 0 ? middle : 0));
  const { loop } = runLoop(
    await fleetOf({ ...problem, quadraticEffort: 0.1, initial }, { safe: 1, every: 1000, steps: 4 }),
  );
  expect(loop.safeSteps).toEqual([]);
});

test('a loop that settles keeps its answers while the inputs fade into rounding', async () => {
  const problem = { ...CART, quadraticEffort: 5, targets: { 1: [1, 0], 3: [2, 0] } };
  const { loop } = runLoop(await fleetOf(problem, { safe: 1, steps: 120 }));
  expect(loop.safeSteps).toEqual([]);
  expect(loop.states.at(-1)[0]).toBeCloseTo(1.5, 12);
});

test('in open loop a limit on the state gives the answer worked by hand, under newton and grp', async () => {
  // The target is 10 and the limit 3, so the state goes to 3 at once and stays.
  const problem = {
    A: 1,
    B: 1,
    initial: 0,
    horizon: 3,
    quadraticEffort: 0.1,
    targets: { 1: 10 },
    stateLimits: { upper: 3 },
  };
  for (const [solver, digits] of [
    ['newton', 8],
    ['grp', 1],
  ]) {
    const { status, nodes } = simulate(
      await fleetOf(problem, undefined, {}, { solver, stop: { tolerance: solver === 'grp' ? 0.01 : 1e-9 } }),
    );
    expect(status).toBe('converged');
    expect(nodes[0].x).toEqual([3, 0, 0].map((input) => expect.closeTo(input, digits)));
  }
});

test('in open loop a limit that no input can keep is infeasible', async () => {
  const problem = { ...CART, B: [[0], [1]], targets: { 1: [0, 0] }, stateLimits: { upper: [5, '.inf'] } };
  expect(simulate(await fleetOf(problem)).status).toBe('infeasible');
});

test('a cart-pole keeps to a limit on its speed that it would pass, in open and closed loop', async () => {
  const free = { ...POLE, horizon: 30, stateLimits: undefined, targets: { 1: [3, 0, 0, 0] } };
  const limited = { ...free, stateLimits: { upper: ['.inf', 0.7, '.inf', '.inf'] } };
  const fastest = async (problem) => {
    const { status, nodes } = simulate(await fleetOf(problem));
    expect(status).toBe('converged');
    let state = POLE.initial;
    const speeds = nodes[0].x.map((input) => {
      state = next(POLE, state, [input]);
      return state[1];
    });
    return Math.max(...speeds);
  };
  expect(await fastest(free)).toBeGreaterThan(1);
  expect(await fastest(limited)).toBeCloseTo(0.7, 5);
  const { loop } = runLoop(await fleetOf(limited, { every: 100, steps: 50 }));
  expect(loop.safeSteps).toEqual([]);
  expect(Math.max(...loop.states.map((state) => state[1]))).toBeCloseTo(0.7, 2);
  expect(loop.states.at(-1)).toEqual([3, 0, 0, 0].map((entry) => expect.closeTo(entry, 1)));
});

test.each([
  [
    'a cart',
    { ...CART, initial: [0, 3], inputLimit: 1, stateLimits: { upper: [2, '.inf'] }, targets: { 1: [0, 0] } },
  ],
  ['a cart-pole', { ...POLE, initial: [0, 0, 0.29, 1], targets: { 1: [0, 0, 0, 0] } }],
])('with no feasible plan the safe input is applied, and the result says why: %s', async (_, problem) => {
  const { status, loop, warnings } = runLoop(await fleetOf(problem, { safe: -1, steps: 2 }));
  expect([status, loop.inputs, loop.safeSteps]).toEqual(['infeasible', [[-1], [-1]], [0, 1]]);
  expect(warnings).toEqual(["2 of 2 steps had no plan's input: no plan could meet the constraints in 2."]);
});

test('while the links are cut the input is safe from the deadline on, and plans return after', async () => {
  const events = [
    { at: 3.5, cut: [[1, 2]] },
    { at: 5.5, heal: true },
  ];
  // The node that holds a constraint of its own must take part.
  const constraints = [{ kind: 'box', upper: 5, nodes: [1] }];
  const problem = { ...CART, quadraticEffort: 1, targets: { 3: [0, 0] }, constraints };
  const { status, loop, planned } = runLoop(
    await fleetOf(problem, { within: 0.25, safe: 0.125 }, { events }),
  );
  expect([status, loop.safeSteps.slice(0, 2)]).toEqual(['converged', [3, 4]]);
  expect(loop.inputs[3][0]).toBeCloseTo(0.25 * planned[2] + 0.75 * 0.125, 12);
  expect(loop.inputs[4]).toEqual([0.125]);
});

test('the loop goes on without a node that held only a target', async () => {
  const problem = { ...CART, quadraticEffort: 1, targets: { 1: [-4, 0], 3: [2, 0] } };
  const { status, loop } = runLoop(
    await fleetOf(problem, { steps: 40 }, { events: [{ at: 3.5, crash: 1 }] }),
  );
  expect(status).toBe('converged');
  expect(loop.states.at(-1)[0]).toBeCloseTo(2, 4);
});

test.each([
  [{ loop: { node: 2, every: 1, safe: [0, 0] } }, 'problem.loop.safe: expected 1 item, one for each input'],
  [
    { constraints: [{ kind: 'box', upper: 2.5 }], loop: { node: 2, every: 1, safe: 7 } },
    "outside the input's box",
  ],
  [{ inputLimit: 1, loop: { node: 2, every: 1, safe: 2 } }, 'beyond the inputLimit of 1'],
  [{ loop: { node: 2, every: 1, within: 2, safe: 0 } }, 'before the next measurement'],
  [{ loop: { node: 2, every: 1, safe: 0, columns: { s3: { pin: 'A0' } } } }, 'no column "s3"'],
  [{ stateLimits: { lower: [0, 2], upper: 1 } }, 'problem.stateLimits: no value of s2 lies from 2 up to 1'],
  [{ stateWeights: [1] }, 'problem.stateWeights: expected 2 items'],
  [{ horizon: 501, loop: { node: 2, every: 1, safe: 0 } }, 'only newton can close a loop'],
])('%j is refused', async (changes, message) => {
  const problem = { kind: 'control', ...CART, targets: { 1: [0, 0] }, ...changes };
  await expect(load({ problem, network: NETWORK })).rejects.toThrow(message);
});
