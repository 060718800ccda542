import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Simulation } from '../../../sim/engine/simulation.ts';
import { Random } from '../../../src/math/random.ts';
import { resolveScenario } from '../../../src/scenario/load-scenario.ts';
import { scratch } from '../../support/scratch.ts';

const [NODES, ROWS, WINDOW, EVERY, SLACK] = [5, 200, 60, 10, 0.01];

/** The slope drifts from 1 to `lastSlope`. */
function rowsOf(lastSlope, noise) {
  const random = new Random('following');
  return Array.from({ length: ROWS * NODES }, (_, i) => {
    const a = random.normal();
    const y = (1 + ((lastSlope - 1) * i) / (ROWS * NODES)) * a + noise * random.normal();
    return { node: 1 + (i % NODES), a, y, label: y > 0 ? 1 : -1 };
  });
}

function load(rows, problem, { slack = SLACK, solver } = {}) {
  const data = scratch()('rows.csv');
  writeFileSync(data, `node,a,y,label\n${rows.map((row) => Object.values(row)).join('\n')}\n`);
  return resolveScenario(
    {
      problem: {
        kind: 'fit',
        data,
        owner: 'node',
        features: ['a'],
        target: 'y',
        intercept: false,
        ...problem,
      },
      network: { topology: 'ring', nodes: NODES, drop: 0.1, period: 1 },
      solver,
      samples: { every: EVERY, window: WINDOW, slack: slack || undefined },
    },
    { file: 'fleet.yaml' },
  );
}

/** Of a convex function of one variable, by ternary search. */
function least(cost, [low, high]) {
  for (let i = 0; i < 80; i++) {
    const third = (high - low) / 3;
    if (cost(low + third) < cost(high - third)) high -= third;
    else low += third;
  }
  return cost(low);
}

const COSTS = {
  squared: ({ a, y }, w) => (w * a - y) ** 2 / 2,
  huber: ({ a, y }, w) => (Math.abs(w * a - y) < 1 ? (w * a - y) ** 2 / 2 : Math.abs(w * a - y) - 0.5),
  logistic: ({ a, label }, w) => Math.log1p(Math.exp(-label * w * a)),
  hinge: ({ a, label }, w) => Math.max(0, 1 - label * w * a),
};

describe.each([
  ['squared', 'squared', {}],
  ['huber', 'huber', {}],
  ['logistic', 'logistic', { target: 'label', l2: 1 }],
  ['hinge', 'hinge', { target: 'label', l2: 1 }],
  ['squared, under a bound that all know', 'squared', { constraints: [{ kind: 'box', upper: 2 }] }],
  [
    'squared, under a bound that one node knows',
    'squared',
    { constraints: [{ kind: 'box', upper: 2, nodes: [4] }] },
  ],
])('%s', (_, loss, problem) => {
  test('stays within about the slack, for under half the frames of solving each row', async () => {
    const rows = rowsOf(3, 1);
    const upper = problem.constraints ? 2 : 20;
    const simulation = new Simulation(await load(rows, { loss, ...problem }), { seed: 1 });
    const excesses = [];
    for (let count = 10; count < ROWS; count += 2) {
      simulation.advance(1000 * EVERY * count - 1);
      const held = rows.slice(NODES * Math.max(0, count - WINDOW), NODES * count);
      const cost = (w) =>
        held.reduce((sum, row) => sum + COSTS[loss](row, w), ((problem.l2 ?? 0) * w * w) / 2);
      const answers = simulation.views().map(({ x }) => x[0]);
      expect(Math.max(...answers)).toBeLessThanOrEqual(upper);
      excesses.push(Math.max(...answers.map(cost)) / least(cost, [-20, upper]) - 1);
    }
    expect(simulation.advance(Infinity)).toBe('converged');
    excesses.sort((a, b) => a - b);
    expect(excesses[Math.floor(0.9 * excesses.length)]).toBeLessThan(SLACK);
    expect(excesses.at(-1)).toBeLessThan(3 * SLACK);
    const exact = new Simulation(await load(rows, { loss, ...problem }, { slack: 0 }), { seed: 1 });
    exact.advance(Infinity);
    expect(simulation.frames).toBeLessThan(exact.frames / 2);
  });
});

test("the root's estimate is the excess of the model that it has been told", async () => {
  const rows = rowsOf(1.5, 1).map((row) => ({ ...row, node: 1 }));
  const simulation = new Simulation(await load(rows, {}), { seed: 1 });
  simulation.advance(1000 * EVERY * 150 - 1);
  const { x, excess } = simulation.nodes[0].agent.standing;
  const cost = (w) => rows.slice(150 - WINDOW, 150).reduce((sum, row) => sum + COSTS.squared(row, w), 0);
  expect(excess).toBeGreaterThan(0);
  expect(excess).toBeCloseTo(cost(x[0]) / least(cost, [-20, 20]) - 1, 8);
});

test('a perfect fit falls silent', async () => {
  const simulation = new Simulation(await load(rowsOf(1, 0), {}), { seed: 1 });
  simulation.advance(1000 * EVERY * 80);
  const { frames } = simulation;
  simulation.advance(Infinity);
  // 600 more rows come, and only keep-alives go: under one a minute on each of four links, for 20 minutes.
  expect(simulation.frames - frames).toBeLessThan(80);
  expect(simulation.result().nodes[2].x[0]).toBeCloseTo(1, 7);
});

test('another solver is refused, with the cure', async () => {
  await expect(load(rowsOf(1, 1), {}, { solver: 'grp' })).rejects.toThrow(
    /samples\.slack: only newton .* runs grp/,
  );
});
