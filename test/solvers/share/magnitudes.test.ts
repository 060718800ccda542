import { expect, test } from 'vitest';
import { runShare } from './fleets.ts';

const COLUMNS = { rate: { lower: 'lower', upper: 'upper' }, cost: { quadratic: 'q', linear: 'c' } };
const GENERATORS = [
  [0.004, 5.3],
  [0.006, 5.5],
  [0.009, 5.8],
];
const written = (nodes) =>
  nodes.map((node) => Object.fromEntries(Object.entries(node).map(([key, n]) => [key, n.toExponential()])));

function expectRatios(values, exact) {
  expect(values.map((value, i) => value / exact[i])).toEqual(exact.map(() => expect.closeTo(1, 5)));
}

// At a price of 8.5 the three give 400, 250 and 150. Paid 17 a unit under an `upper`, they do the same.
test.each([
  ['equal', 0, 1e9, 1, 1],
  ['upper', 0, 1e6, 1, 1],
  ['equal', -1e9, 1e9, 1, 1],
  ['upper', -1e9, 1e9, 1, 1],
  ['equal', 0, 1e9, 1e-6, 1e9],
  ['upper', 0, 1e9, 1e6, 1e-6],
])(
  'an %s is met with rates from %d to %d, in units of %d at %d each',
  async (key, lower, upper, size, money) => {
    const paid = key === 'upper' ? 17 : 0;
    const nodes = GENERATORS.map(([q, c]) => ({
      lower,
      upper,
      q: (q * money) / size,
      c: (c - paid) * money,
    }));
    const run = await runShare({
      nodes: written(nodes),
      ...COLUMNS,
      limits: [{ name: 'demand', [key]: 800 * size }],
    });
    expect(run.status).toBe('converged');
    expectRatios([...run.rates, run.prices.demand], [400 * size, 250 * size, 150 * size, 8.5 * money]);
  },
);

test('a dear reserve that stays off does not blur the others', async () => {
  const nodes = [...GENERATORS, [0, 1e9]].map(([q, c]) => ({ lower: 0, upper: 1000, q, c }));
  const run = await runShare({ nodes, ...COLUMNS, limits: [{ name: 'demand', equal: 800 }] });
  expect(run).toMatchObject({ status: 'converged', rates: [400, 250, 150, 0] });
  expect(run.objective).toBeCloseTo(5582.5, 6);
});

test('small nodes are solved as well as a huge one beside them', async () => {
  // No limit binds the huge one, so it goes to the bottom of its own cost.
  const nodes = [
    ...GENERATORS.map(([q, c]) => ({ lower: 0, upper: 1e-3, q: q * 1e6, c, weight: 1 })),
    { lower: 0, upper: 1e9, q: 1, c: -1e9, weight: 0 },
  ];
  const limits = [{ name: 'demand', weight: 'weight', equal: 8e-4 }];
  const run = await runShare({ nodes: written(nodes), ...COLUMNS, limits });
  expect(run.status).toBe('converged');
  expectRatios([...run.rates, run.prices.demand], [4e-4, 2.5e-4, 1.5e-4, 5e8, 8.5]);
});

test('a node without costs takes all the demand, at no price', async () => {
  const nodes = [
    { lower: 0, upper: 1e9, q: 0, c: 0 },
    { lower: 1, upper: 1e9, q: 0.4, c: 0 },
  ];
  const run = await runShare({ nodes, ...COLUMNS, limits: [{ name: 'demand', equal: 13 }] });
  expect(run).toMatchObject({
    status: 'converged',
    rates: [12, 1],
    prices: { demand: expect.closeTo(0, 6) },
  });
});

test('a rate that is lost in the rounding of its range is not called converged', async () => {
  const nodes = [
    { lower: -1e9, upper: 1e9, q: 0, c: 2e-6 },
    { lower: -1e9, upper: 1e9, q: 1, c: 0 },
  ];
  const run = await runShare({ nodes: written(nodes), ...COLUMNS, limits: [{ name: 'sum', equal: 3e-6 }] });
  expect(run).toMatchObject({ status: 'budget', message: expect.stringMatching(/not proved/) });
});

// The first job has only the dear hour. The others fit in the cheap one, or all but a part of them.
test.each([
  [1e4, 15, 1, 10 * 0.3 + 15 * 0.1 + 5 * 0.2],
  [1e9, 1e9, 1, 10 * 0.3 + 20 * 0.1],
  [32, 15, 1e6, 10 * 0.3 + 15 * 0.1 + 5 * 0.2],
])(
  'jobs are met with an upper rate of %d, a limit of %d and weights of %d',
  async (upper, bound, weight, cost) => {
    const run = await runShare({
      nodes: 3,
      rate: { upper },
      limits: [{ name: 'fuse', weight, upper: bound * weight }],
      jobs: [
        [1, 5, 60, 10],
        [2, 5, 180, 10],
        [3, 5, 180, 10],
      ],
      prices: [0.3, 0.1, 0.2],
    });
    expect(run.jobs).toMatchObject({ met: 3, cost: expect.closeTo(cost, 1) });
  },
);
