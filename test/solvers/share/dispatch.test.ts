import loadHighs from 'highs';
import { expect, test } from 'vitest';
import { Dice } from '../../../bench/sweep/dice.ts';
import { runShare } from './fleets.ts';

const near = (values, digits = 4) => values.map((value) => expect.closeTo(value, digits));
const COLUMNS = { rate: { lower: 'lower', upper: 'upper' }, cost: { quadratic: 'q', linear: 'c' } };
const UNITS = [
  { lower: 0, upper: 100, q: 0.5, c: 1 },
  { lower: 0, upper: 100, q: 1, c: 3 },
  { lower: 0, upper: 2, q: 0, c: 1 },
  { lower: 1, upper: 9, q: 0, c: 50 },
];

test('generators run at one marginal cost, which is the price', async () => {
  // At a price of 11 the first two give (11 − 1)/1 and (11 − 3)/2.
  const run = await runShare({
    nodes: UNITS,
    ...COLUMNS,
    limits: [{ name: 'demand', equal: 17 }],
    network: { drop: 0.3 },
  });
  expect(run).toMatchObject({
    status: 'converged',
    rates: near([10, 4, 2, 1]),
    prices: { demand: expect.closeTo(11, 4) },
  });
  expect(run.objective).toBeCloseTo(60 + 28 + 2 + 50, 5);
  expect(run.outputsAt(Infinity)).toEqual(run.rates);
});

test('the others make up for a generator that crashes, or say that they cannot', async () => {
  const share = { nodes: UNITS, ...COLUMNS, network: { events: [{ at: 30, crash: 1 }] } };
  const run = await runShare({ ...share, limits: [{ name: 'demand', equal: 17 }] });
  expect(run.outputsAt(Infinity)).toEqual(near([0, 14, 2, 1]));
  const short = await runShare({ ...share, limits: [{ name: 'demand', equal: 150 }] });
  expect(short).toMatchObject({
    status: 'infeasible',
    message: expect.stringMatching(/cannot be met.*3 nodes.*"demand"/),
  });
});

test('half of a fleet returns to its fallbacks, and says why', async () => {
  const events = [...[1, 2].map((crash) => ({ at: 200, crash })), { at: 261, heal: true }];
  const run = await runShare({
    nodes: 4,
    rate: { upper: 9, fallback: 1 },
    cost: { linear: -1 },
    limits: [{ name: 'fuse', upper: 20 }],
    network: { events },
  });
  expect(run.outputsAt(199)).toEqual(near([5, 5, 5, 5]));
  expect(run).toMatchObject({ status: 'budget', message: expect.stringMatching(/more than half/) });
  expect(run.outputsAt(Infinity)).toEqual([1, 1, 1, 1]);
});

test('a pair of weights bounds a length, and its price is the slope of the cost', async () => {
  const nodes = [
    { re: 1, im: 0, c: -3 },
    { re: 0, im: 1, c: -4 },
  ];
  const run = await runShare({
    nodes,
    rate: { upper: 100 },
    cost: { linear: 'c' },
    limits: [{ name: 'line', weight: ['re', 'im'], upper: 10 }],
  });
  expect(run).toMatchObject({
    status: 'converged',
    rates: near([6, 8], 3),
    prices: { line: expect.closeTo(5, 4) },
  });
});

test('no rate leans on another of opposite weight, which might fall back', async () => {
  const nodes = [{ weight: 1 }, { weight: -1 }];
  const run = await runShare({
    nodes,
    rate: { upper: 30 },
    cost: { linear: -1 },
    limits: [{ name: 'import', weight: 'weight', upper: 10 }],
  });
  expect(run.rates).toEqual(near([10, 30]));
});

test('a battery charges or gives power, as its price says', async () => {
  const nodes = [
    { lower: -5, upper: 5, q: 0, c: 9, weight: 1 },
    { lower: 0, upper: 20, q: 0.1, c: 1, weight: 1 },
  ];
  const limits = [
    { name: 'demand', equal: 4 },
    { name: 'cable', upper: 7, weight: 'weight' },
  ];
  // The generator alone may put 7 on the cable, so the battery takes only 3 of the 5 that it would like.
  expect((await runShare({ nodes, ...COLUMNS, limits })).rates).toEqual(near([-3, 7]));
});

test('like nodes under a least rate are not all rounded the same way', async () => {
  const run = await runShare({
    nodes: 5,
    rate: { upper: 10, least: 6 },
    cost: { quadratic: 1 },
    limits: [{ name: 'demand', equal: 20 }],
  });
  expect(run.rates.toSorted((a, b) => a - b)).toEqual(near([0, 0, 20 / 3, 20 / 3, 20 / 3], 3));
  expect(run.message).toMatch(/rounding.*no prices/);
  expect(run.prices).toBeUndefined();
});

test('random linear programmes cost what HiGHS says, at any scale', async () => {
  const highs = await loadHighs();
  const seen = new Set();
  for (let seed = 0; seed < Number(process.env.SHARE_SEEDS ?? 25); seed++) {
    const dice = new Dice(`share/${seed}`);
    const [size, money] = [dice.pick([1e-3, 1, 1e5]), dice.pick([1e-4, 1, 1e4])];
    const nodes = Array.from({ length: dice.whole(2, 7) }, () => ({
      upper: dice.logBetween(1, 100),
      c: dice.pick([5, dice.between(-20, 20)]),
      a: dice.pick([0, 1, dice.between(0.1, 3)]),
      b: dice.pick([0, 1, -1]),
      e: dice.pick([1, 1, 0.9]),
    }));
    const most = (key) => nodes.reduce((sum, node) => sum + Math.max(0, node[key]) * node.upper, 0);
    const [a, b, e] = ['a', 'b', 'e'].map((key) => most(key) * dice.between(0.05, 0.95));
    const terms = (key, floor = 0) =>
      nodes
        .map((node, i) => `+ ${Math.max(floor, node[key])} x${i}`)
        .join(' ')
        .replaceAll('+ -', '- ');
    const bounds = nodes.map(({ upper }, i) => `0 <= x${i} <= ${upper}`).join('\n');
    const exact = highs.solve(
      `Minimize\n${terms('c', -Infinity)}\nSubject To\n${terms('a')} <= ${a}\n${terms('b')} <= ${b}\n${terms('e')} = ${e}\nBounds\n${bounds}\nEnd`,
    );
    const run = await runShare({
      nodes: nodes.map((node) => ({
        ...node,
        upper: (node.upper * size).toExponential(),
        c: (node.c * money).toExponential(),
      })),
      rate: { upper: 'upper' },
      cost: { linear: 'c' },
      limits: [
        { name: 'a', weight: 'a', upper: a * size },
        { name: 'b', weight: 'b', upper: b * size },
        { name: 'e', weight: 'e', equal: e * size },
      ],
    });
    seen.add(run.status);
    expect.soft([seed, run.status]).toEqual([seed, exact.Status === 'Optimal' ? 'converged' : 'infeasible']);
    const error =
      (run.objective / size / money - exact.ObjectiveValue) / (Math.abs(exact.ObjectiveValue) + 10);
    if (run.status === 'converged') expect.soft(Math.abs(error), `seed ${seed}`).toBeLessThan(1e-6);
  }
  expect(seen).toEqual(new Set(['converged', 'infeasible']));
});
