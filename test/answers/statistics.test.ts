import { describe, expect, test } from 'vitest';
import { summarise } from '../../src/harness/summary.ts';
import { student95 } from '../../src/view/report/fit-section.ts';
import { load } from '../scenario/files.ts';
import { csv, dot, fitOf, gap, noise, outerSum, refusalOf, sandwich, solve, times } from './fits.ts';

const normal = noise('statistics');
const OFFSETS = [-1, 0.25, 0.75];
/** Node, two features, a weight, and a score with noise. */
const ROWS = times(90, (i) => {
  const [node, a, b] = [i % 3, normal() + (i % 3), normal()];
  return { node, a, b, w: 1 + (i % 4) / 2, y: 0.4 * a - 0.7 * b + OFFSETS[node] + normal() };
});

const LOSSES = {
  squared: { y: (y) => y, slope: (s, y) => s - y, curvature: () => 1 },
  huber: {
    y: (y) => y,
    slope: (s, y) => Math.max(-1, Math.min(1, s - y)),
    curvature: (s, y) => Number(Math.abs(s - y) <= 1),
  },
  logistic: {
    y: (y) => Number(y > 0.3),
    slope: (s, y) => 1 / (1 + Math.exp(-s)) - y,
    curvature: (s) => 1 / (2 + 2 * Math.cosh(s)),
  },
  poisson: { y: (y) => Math.floor(Math.exp(y)), slope: (s, y) => Math.exp(s) - y, curvature: Math.exp },
};

describe.each(Object.keys(LOSSES))('under the %s loss', (loss) => {
  test.each([
    ['plain', {}],
    ['weights and a ridge', { weight: 'w', l2: 3 }],
    ['offsets', { offsets: true }],
    ['offsets and weights', { offsets: true, weight: 'w' }],
  ])('the answer and its errors are those of the dense formulas: %s', async (_, keys) => {
    const { y: targetOf, slope, curvature } = LOSSES[loss];
    const { offsets, weight, l2 = 0 } = keys;
    const table = csv(
      'node,a,b,w,y',
      ROWS.map(({ node, a, b, w, y }) => [node + 1, a, b, w, targetOf(y)]),
    );
    // The fourth node has no rows, and so no level.
    const result = await solve(
      { loss, features: ['a', 'b'], owner: 'node', statistics: true, ...keys },
      table,
      4,
    );
    expect(result.status).toBe('converged');

    // The reference gives each node a column of its own.
    const levels = offsets
      ? result.nodes.slice(0, 3).map(({ offset }) => offset + result.x[2])
      : [result.x[2]];
    const x = [...result.x.slice(0, 2), ...levels];
    const design = ROWS.map(({ node, a, b }) => [
      a,
      b,
      ...levels.map((_, k) => Number(!offsets || k === node)),
    ]);
    const each = (f) => ROWS.map(({ w, y }, i) => (weight ? w : 1) * f(dot(design[i], x), targetOf(y)));
    const gradient = x.map(
      (value, j) =>
        dot(
          each(slope),
          design.map((row) => row[j]),
        ) + (j < 2 ? l2 * value : 0),
    );
    expect(Math.hypot(...gradient)).toBeLessThan(1e-6);
    expect(levels.reduce((sum, level) => sum + level) / levels.length).toBeCloseTo(result.x[2], 12);
    expect(result.nodes[3].offset).toBeUndefined();

    const squares = dot(
      each(slope),
      each(slope).map((value, i) => value / (weight ? ROWS[i].w : 1)),
    );
    const scale = loss === 'squared' ? Math.sqrt(squares / (90 - x.length)) : 1;
    const data = outerSum(design, each(curvature));
    const H = data.map((row, i) => row.map((value, j) => value + (i === j && i < 2 ? l2 : 0)));
    const M =
      loss === 'huber'
        ? outerSum(
            design,
            each(slope).map((value) => value ** 2),
          )
        : data;
    const picks = [0, 1, 2].map((i) =>
      x.map((_, j) => (i < 2 ? Number(i === j) : Number(j >= 2) / levels.length)),
    );
    expect(
      gap(
        result.statistics.standardErrors,
        sandwich(H, M, picks).map((value) => scale * value),
      ),
    ).toBeLessThan(1e-7);
    expect(result.statistics.rows).toBe(90);
    expect(result.statistics.residualDeviation ?? 1).toBeCloseTo(scale, 10);
    expect(result.statistics.note?.includes('l2')).toBe(l2 > 0 || undefined);
  });
});

test.each([
  [
    'NoInt1',
    times(11, (i) => [60 + i, 130 + i]),
    [0.165289256198347e-1, 3.56753034006338, 0.999365492298663],
  ],
  [
    'NoInt2',
    [
      [4, 3],
      [5, 4],
      [6, 4],
    ],
    [0.420827318078432e-1, 0.369274472937998, 0.993348115299335],
  ],
])("NIST's certified values for %s are met", async (_, rows, certified) => {
  const { statistics } = await solve(
    { features: ['x'], intercept: false, statistics: true },
    csv('x,y', rows),
  );
  expect(
    gap([...statistics.standardErrors, statistics.residualDeviation, statistics.r2], certified),
  ).toBeLessThan(1e-12);
});

test.each([0, 1.7e9, 1.7e12])(
  'a line keeps the closed form of its errors under an offset of %d',
  async (offset) => {
    // The residuals +1, −1, −1, +1 are orthogonal to the line, so RSS is 40, and Σ(t − t̄)² is 5330.
    const rows = times(40, (t) => [offset + t, 101_325 + t / 2 + [1, -1, -1, 1][t % 4]]);
    const { statistics } = await solve({ features: ['t'], statistics: true }, csv('t,y', rows));
    const s = Math.sqrt(40 / 38);
    const errors = [s / Math.sqrt(5330), s * Math.sqrt(1 / 40 + (offset + 19.5) ** 2 / 5330)];
    expect(
      gap([...statistics.standardErrors, statistics.r2], [...errors, 1 - 40 / (40 + 5330 / 4)]),
    ).toBeLessThan(1e-8);
  },
);

const PLAIN = csv(
  'a,b,twice,y',
  ROWS.map(({ a, b, y }) => [a, b, 2 * a, y]),
);

test.each(['squared', 'huber'])(
  'under the %s loss, statistics cost one round and change no answer',
  async (loss) => {
    const [without, asked] = await Promise.all(
      [false, true].map((statistics) => solve({ loss, features: ['a', 'b'], statistics }, PLAIN)),
    );
    expect([asked.x, asked.iterations]).toEqual([without.x, without.iterations + 1]);
    expect(without.statistics).toBeUndefined();
    expect(summarise(asked)).toMatch(/variable +value +standard error\n +a +0\.\d+ +0\.\d+\n/);
  },
);

test.each([
  ['lies on a constraint', { constraints: [{ kind: 'box', lower: 0, nodes: [3] }] }, PLAIN],
  ['do not determine', { features: ['a', 'twice'] }, PLAIN],
  ['has a corner', { loss: 'quantile' }, PLAIN],
  ['no more rows than variables', {}, 'a,b,y\n1,0,2\n0,1,5\n3,3,1\n'],
])('there are no standard errors where the note says "%s"', async (words, keys, table) => {
  const result = await solve({ features: ['a', 'b'], statistics: true, ...keys }, table);
  expect(result.status).toBe('converged');
  expect(result.statistics.standardErrors).toBeUndefined();
  expect(result.statistics.note).toContain(words);
  expect(summarise(result)).toContain(words);
});

test('a constraint that the answer does not touch leaves the errors as they are', async () => {
  const keys = { features: ['a', 'b'], statistics: true };
  const free = await solve(keys, PLAIN);
  const bounded = await solve({ ...keys, constraints: [{ kind: 'box', lower: [0.01, -9, -9] }] }, PLAIN);
  expect(gap(bounded.statistics.standardErrors, free.statistics.standardErrors)).toBeLessThan(1e-9);
});

test('after a crash, and on live rows, the statistics are those of the rows that the answer covers', async () => {
  const keys = { features: ['a', 'b'], statistics: true, offsets: true };
  const lines = PLAIN.trim().split('\n');
  const held = await solve(keys, csv(lines[0], [...lines.slice(21, 31), ...lines.slice(51, 61)]), 2);
  const network = { topology: 'line', nodes: 3, drop: 0.2, events: [{ at: 5, crash: 3 }] };
  const live = await solve(keys, PLAIN, 3, { network, samples: { every: 1, window: 10 } });
  expect(live.statistics.rows).toBe(20);
  expect(
    gap([...live.x, ...live.statistics.standardErrors], [...held.x, ...held.statistics.standardErrors]),
  ).toBeLessThan(1e-7);
});

test("the report's intervals use Student's table", () => {
  expect(gap([1, 2, 3, 9, 30, 1e6].map(student95), [12.706, 4.303, 3.182, 2.262, 2.042, 1.96])).toBeLessThan(
    0.01,
  );
});

describe('offsets', () => {
  test.each(['squared', 'huber', 'quantile'])(
    'alone calibrate sensors against each other, under the %s loss',
    async (loss) => {
      const rows = [20, 21, 25].flatMap((level) => [-0.5, 0, 0.5].map((step) => [101_300 + level + step]));
      const { x, nodes, status } = await solve({ loss, features: [], offsets: true }, csv('y', rows));
      expect(status).toBe('converged');
      expect([...x, ...nodes.map(({ offset }) => offset)]).toEqual(
        [101_322, -2, -1, 3].map((value) => expect.closeTo(value, 8)),
      );
    },
  );

  test('keep every digit of a slope under Unix time', async () => {
    const rows = times(36, (i) => [1.7e12 + i, 1e9 + i / 4 + Math.floor(i / 12) + [1, -1, -1, 1][i % 4]]);
    const { x, status } = await solve({ features: ['t'], offsets: true }, csv('t,y', rows));
    expect([status, x[0]]).toEqual(['converged', expect.closeTo(0.25, 10)]);
  });

  test('leave a column that is constant at each node undetermined', async () => {
    const table = csv(
      'a,floor,y',
      ROWS.map(({ a, y }, i) => [a, Math.floor(i / 30), y]),
    );
    const { warnings } = await solve({ features: ['a', 'floor'], offsets: true }, table);
    expect(warnings.join()).toMatch(/does not determine "floor",.*constant at each node/);
  });

  test('do not make labels look separated under a column of small numbers', async () => {
    const [plain, small] = await Promise.all(
      [1, 1e-6].map((unit) => {
        const table = csv(
          'a,y',
          ROWS.map(({ a, y }) => [unit * a, Number(y > 0)]),
        );
        return solve({ loss: 'logistic', features: ['a'], offsets: true }, table);
      }),
    );
    expect([small.status, 1e-6 * small.x[0]]).toEqual(['converged', expect.closeTo(plain.x[0], 7)]);
  });

  test('have no optimum where all the labels of a node are alike', async () => {
    const table = csv(
      'a,y',
      ROWS.map(({ a, y }, i) => [a, i < 30 ? 1 : Number(y > 0)]),
    );
    const { status, message } = await solve({ loss: 'logistic', features: ['a'], offsets: true }, table);
    expect([status, message]).toEqual(['unbounded', expect.stringContaining('at every node')]);
  });

  test.each([
    [{ intercept: false }, 'offsets need the intercept'],
    [{ loss: 'hinge' }, 'do not go with the hinge loss'],
    [{ constraints: [{ kind: 'box', lower: 0 }] }, 'must leave the intercept free'],
  ])('are refused with %j', async (keys, words) => {
    expect(await refusalOf(fitOf({ features: ['a'], offsets: true, ...keys }), { 'd.csv': PLAIN })).toContain(
      words,
    );
  });
});

test('each key that nodes must agree on changes the fingerprint, and only when it is used', async () => {
  const print = async (keys) =>
    (await load(fitOf({ features: ['a'], ...keys }), { 'd.csv': 'a,w,y\n1,1,1\n' })).plans[0].links
      .fingerprint;
  const used = [
    {},
    { statistics: true },
    { offsets: true },
    { weight: 'w' },
    { loss: 'quantile' },
    { loss: 'quantile', level: 0.9 },
  ];
  expect(new Set(await Promise.all(used.map(print))).size).toBe(used.length);
  expect(await print({ statistics: false, offsets: false })).toBe(await print({}));
});

test('another solver is refused, and newton is named', async () => {
  const scenario = fitOf({ features: ['a'], statistics: true }, 3, { solver: 'lbfgs' });
  expect(await refusalOf(scenario, { 'd.csv': PLAIN })).toContain(
    'lbfgs does not take statistics. Use newton.',
  );
});

test.each([
  [{ statistics: true }, 'would go stale'],
  [{ offsets: true }, 'would go stale'],
  [{ loss: 'quantile' }, 'cannot tell when it is good enough'],
])('a slack is refused with %j', async (keys, words) => {
  const scenario = fitOf({ features: ['a'], ...keys }, 3, { samples: { every: 1, window: 9, slack: 0.01 } });
  expect(await refusalOf(scenario, { 'd.csv': PLAIN })).toContain(words);
});
