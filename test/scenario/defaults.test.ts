import { expect, test } from 'vitest';
import { simulate } from '../../sim/simulate.ts';
import { load } from './files.ts';

const FILES = { 'd.csv': 'a,b,y,r\n1,2,9,2\n-1,0.5,0,1\n0.3,-1,4,2\n2,1,0,1\n-2,1,1,3\n1,1,-3,1\n' };
const fitted = (keys) => ({ kind: 'fit', data: 'd.csv', features: ['a', 'b'], target: 'y', ...keys });
const locate = (keys) => ({ kind: 'locate', data: 'd.csv', position: ['a', 'b'], range: 'r', ...keys });
const plant = { kind: 'control', A: [[1]], B: [[1]], initial: [2], horizon: 2, targets: { 1: [0] } };
const noisy = (keys) => ({ kind: 'halfspace', a: [-1], b: -1, noise: 0.1, ...keys });
const boxed = fitted({ constraints: [{ kind: 'box', upper: 0.5 }] });

/** Where some keys go, and the defaults that the manual gives them. */
const DEFAULTS = [
  [(keys) => ({ problem: fitted(keys) }), { loss: 'squared', intercept: true, l2: 0 }],
  [(keys) => ({ problem: fitted({ loss: 'huber', ...keys }) }), { delta: 1 }],
  [(keys) => ({ problem: fitted({ loss: 'smooth-hinge', positive: 0, ...keys }) }), { smoothing: 1, l2: 1 }],
  [(keys) => ({ problem: locate(keys) }), { sharpness: 2, epsilon: 0.1 }],
  [(keys) => ({ problem: { ...plant, ...keys } }), { linearEffort: 0, quadraticEffort: 0 }],
  [(keys) => ({ problem: { ...plant, terminal: [{ a: [1], b: -1, ...keys }] } }), { spread: 0 }],
  [
    (keys) => ({ problem: fitted({ features: [], constraints: [noisy({ b: -3, ...keys })] }) }),
    { confidence: 0.95 },
  ],
  [(keys) => ({ network: keys }), { period: 0.1, drop: 0, duplicate: 0, corrupt: 0, linkFailure: 0 }],
  [(keys) => ({ network: keys }), { clockDrift: 0, delay: { min: 0.001, max: 0.01 } }],
  [(keys) => ({ network: { delay: { max: 0.05, ...keys } } }), { min: 0 }],
  [(keys) => ({ solver: keys }), { name: 'auto' }],
  [(keys) => ({ problem: boxed, solver: { name: 'grp', ...keys } }), { batch: 1, projection: 'average' }],
  [(keys) => ({ solver: { name: 'grp', step: { scale: 0.1, ...keys } } }), { power: 1, balanced: false }],
  [(keys) => ({ problem: boxed, solver: { name: 'drp', batch: { growth: 1.1, ...keys } } }), { start: 1 }],
  [(keys) => ({ solver: { name: 'dnc', ...keys } }), { weights: 'metropolis', consensus: 'spectral' }],
  [
    (keys) => ({ problem: fitted({ loss: 'hinge', positive: 0 }), solver: { name: 'epoch', ...keys } }),
    { finalSmoothing: 0.01, progress: 1e-6 },
  ],
];

async function run({ network, ...sections }) {
  const document = { problem: fitted(), network: { topology: 'ring', nodes: 2, ...network }, ...sections };
  return simulate(await load({ ...document, stop: { frames: 200 } }, FILES));
}

test.for(DEFAULTS.flatMap(([place, all]) => Object.keys(all).map((key) => [key, place, all])))(
  'leaving out %s is the same as giving its default',
  async ([key, place, all]) => {
    expect(await run(place({ ...all, [key]: undefined }))).toEqual(await run(place(all)));
  },
);

test('a noisy halfspace holds with a chance of 95% unless it says otherwise', async () => {
  const { status, nodes } = await run({
    problem: { kind: 'feasibility', variables: 1, constraints: [noisy()] },
  });
  expect(status).toBe('converged');
  // 95% of a normal variable lies within 1.959964 deviations.
  expect(nodes[0].x[0]).toBeCloseTo(1 / (1 - 0.1959964), 5);
});
