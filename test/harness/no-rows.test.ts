import { expect, test } from 'vitest';
import { simulate } from '../../sim/simulate.ts';
import { SOLVERS } from '../../src/solvers/names.ts';
import { load } from '../scenario/files.ts';

const ROWS = { 'd.csv': 'n,u,y\n3,1,1\n3,2,0\n3,3,1\n3,0,0\n' };
const samples = { every: 1, window: 5 };
const ring = { topology: 'ring', nodes: 3 };

function run(solver, { problem, ...sections }) {
  const fit = {
    kind: 'fit',
    loss: solver === 'epoch' ? 'hinge' : 'squared',
    features: ['u'],
    target: 'y',
    ...problem,
  };
  return load({ problem: fit, network: ring, stop: { time: 60 }, ...sections }, ROWS, { solver }).then(
    (scenario) => simulate(scenario, {}),
  );
}

test.each(SOLVERS)(
  '%s has no answer where no row comes, or the only node with rows is down',
  async (solver) => {
    const crashed = {
      problem: { data: 'd.csv', owner: 'n' },
      network: { ...ring, events: [{ at: 0, crash: 3 }] },
    };
    for (const fleet of [{ samples }, crashed, { ...crashed, samples }]) {
      expect(await run(solver, fleet)).toMatchObject({
        status: 'budget',
        message: expect.stringContaining('has a row'),
      });
    }
  },
);

test.each(['newton', 'lbfgs'])('%s converges once the first rows come', async (solver) => {
  const events = [
    { at: 0, crash: 3 },
    { at: 15, restart: 3 },
  ];
  const { status, nodes } = await run(solver, {
    problem: { data: 'd.csv', owner: 'n' },
    network: { ...ring, events },
    samples: { ...samples, every: 10 },
  });
  // The line through the last two rows, (3, 1) and (0, 0).
  expect([status, ...nodes[0].x]).toEqual(['converged', expect.closeTo(1 / 3, 4), expect.closeTo(0, 4)]);
});
