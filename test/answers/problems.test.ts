import { describe, expect, test } from 'vitest';
import { simulate } from '../../sim/simulate.ts';
import { load } from '../scenario/files.ts';
import { csv, gap, noise, refusalOf, solve, times } from './fits.ts';

const network = { topology: 'line', nodes: 3 };

describe('the quantile loss', () => {
  test.each([1e-9, 1, 1e9])('finds the order statistic, in units of %d', async (unit) => {
    const table = csv(
      'y',
      times(25, (i) => [unit * (1 + ((7 * i) % 25))]),
    );
    const { x, status } = await solve({ loss: 'quantile', level: 0.9, features: [] }, table);
    expect([status, x[0] / unit]).toEqual(['converged', expect.closeTo(23, 2)]);
  });

  test('costs no more than the best line through two rows', async () => {
    const normal = noise('quantile');
    const rows = times(30, (i) => [i, i / 2 + (1 + i / 5) * normal()]);
    const cost = (slope, level) =>
      rows.map(([a, y]) => y - slope * a - level).reduce((sum, r) => sum + r * (r > 0 ? 0.2 : -0.8), 0);
    const vertices = rows.flatMap(([a, y], i) =>
      rows.slice(0, i).map(([b, z]) => cost((y - z) / (a - b), y - (a * (y - z)) / (a - b))),
    );
    const { x, objective } = await solve({ loss: 'quantile', level: 0.2, features: ['a'] }, csv('a,y', rows));
    expect(
      gap(
        [cost(...x), objective],
        times(2, () => Math.min(...vertices)),
      ),
    ).toBeLessThan(1e-4);
  });

  test.each([
    [0, 65535],
    [0, 4294967295],
    [0, 1.8e19],
    [1e6, 1e12],
  ])('at a level of %d, does not care that an outlier is as far as %d', async (level, outlier) => {
    const normal = noise('outlier');
    const rows = times(30, (i) => [i / 3, i === 5 ? 100 : i / 3 + 2 * normal()]);
    const cost = ([slope, base]) => rows.reduce((sum, [a, y]) => sum + Math.abs(y - slope * a - base), 0);
    const [best] = rows
      .flatMap(([a, y], i) =>
        rows.slice(0, i).map(([b, z]) => [(y - z) / (a - b), (a * z - b * y) / (a - b)]),
      )
      .sort((one, other) => cost(one) - cost(other));
    const far = rows.map(([a, y], i) => [a, i === 5 ? outlier : level + y]);
    const { x, status } = await solve({ loss: 'quantile', features: ['a'] }, csv('a,y', far));
    expect([status, x[0], x[1] - level]).toEqual(['converged', ...best.map((v) => expect.closeTo(v, 4))]);
  });

  test('finds a median of 0 beside an outlier', async () => {
    const table = csv('y', [0, 0, 0, 0, 0, 0, 1, 2, 4294967295]);
    const { x, status } = await solve({ loss: 'quantile', features: [] }, table);
    expect([status, x[0]]).toEqual(['converged', expect.closeTo(0, 12)]);
  });

  test('converges on an exact fit, where no gap is small beside the cost', async () => {
    const { x, status } = await solve(
      { loss: 'quantile', features: ['a'] },
      csv(
        'a,y',
        times(9, (i) => [i / 7, 0.3 + i / 3]),
      ),
    );
    expect([status, gap(x, [7 / 3, 0.3])]).toEqual(['converged', expect.closeTo(0, 9)]);
  });
});

describe('the poisson loss', () => {
  test.each([1, 1e8])("gives each group's mean count, for counts near %d", async (unit) => {
    const rows = [
      [0, 1],
      [0, 2],
      [0, 6],
      [1, 0],
      [1, 12],
      [1, 24],
    ].map(([a, y]) => [a, unit * y]);
    const { x } = await solve({ loss: 'poisson', features: ['a'] }, csv('a,y', rows));
    expect(gap(x, [Math.log(4), Math.log(3 * unit)])).toBeLessThan(1e-8);
  });

  test('is followed within a slack of its deviance, which is far less than its cost', async () => {
    const counts = times(120, (i) => Math.round(1000 * 1.02 ** (i % 40)) + 30 * (i % 3));
    const samples = { every: 60, window: 10, slack: 0.01 };
    const { x } = await solve({ loss: 'poisson', features: [] }, csv('y', counts), 3, { samples });
    const held = counts.filter((_, i) => i % 40 >= 30);
    const deviance = (rate) => held.reduce((sum, y) => sum + rate - y - y * Math.log(rate / y), 0);
    expect(deviance(Math.exp(x[0])) / deviance(held.reduce((sum, y) => sum + y) / 30)).toBeLessThan(1.02);
  });

  test.each([0, 1])('has no optimum where every count is 0, with l2 %d', async (l2) => {
    const { status, message } = await solve({ loss: 'poisson', features: ['a'], l2 }, 'a,y\n1,0\n2,0\n4,0\n');
    expect([status, message]).toEqual(['unbounded', expect.stringContaining('all count 0')]);
  });
});

describe('kind: quadratic', () => {
  const quadratic = (costs, more) => ({
    problem: { kind: 'quadratic', variables: ['u', 'v'], costs },
    network,
    ...more,
  });

  test.each([
    ['newton', 1e-12],
    ['lbfgs', 1e-7],
    ['grp', 3e-3],
  ])('sums what each node pays, under %s', async (solver, error) => {
    // The sum is ½xᵀ[[5, 1], [1, 5]]x − (7, 11)·x + 4.
    const costs = [
      {
        P: [
          [1, 0],
          [0, 1],
        ],
      },
      {
        nodes: [2],
        P: [
          [2, 1],
          [1, 2],
        ],
        r: 4,
      },
      { nodes: [1, 3], q: [-3.5, -5.5] },
    ];
    const { nodes, objective } = simulate(await load(quadratic(costs, { solver })));
    expect(gap([...nodes[0].x, objective], [1, 2, -10.5])).toBeLessThan(error);
  });

  test('takes a singular matrix in any units, and calls a cost that falls for ever unbounded', async () => {
    const costs = [
      {
        P: [
          [1e-12, 0.3],
          [0.3, 9e10],
        ],
      },
      { q: [1, 0] },
    ];
    expect(simulate(await load(quadratic(costs))).status).toBe('unbounded');
  });

  test.each([
    [
      {
        P: [
          [1, 2],
          [0, 1],
        ],
      },
      'costs[0].P[1]: the matrix is not symmetric: row 2, column 1 holds 0',
    ],
    [
      {
        P: [
          [1, 2],
          [2, 1],
        ],
      },
      'the cost of node "1" is not convex',
    ],
    [
      {
        P: [
          [0, 1e-9],
          [1e-9, 1],
        ],
      },
      'not convex',
    ],
    [
      {
        P: [
          [1e9, 0],
          [0, -1e-9],
        ],
        nodes: [3],
      },
      'node "3" is not convex: it curves down along a direction that moves "v"',
    ],
    [{ P: [[1, 0]] }, 'expected 2 rows'],
    [{ q: [1] }, 'costs[0].q: expected 2 numbers'],
    [{ nodes: [4] }, '"4"'],
  ])('refuses %j', async (cost, words) => {
    expect(await refusalOf(quadratic([cost]))).toContain(words);
  });
});

describe('locate', () => {
  const locate = (keys) => ({ problem: { kind: 'locate', data: 'd.csv', range: 'r', ...keys }, network });
  const GEOGRAPHIC = { latitude: 'lat', longitude: 'lon' };

  /** Straight through the Earth, from WGS 84's Cartesian coordinates. */
  function metresBetween(...places) {
    const [p, q] = places.map((place) => {
      const [phi, lambda] = place.map((degrees) => (degrees * Math.PI) / 180);
      const radius = 6_378_137 / Math.sqrt(1 - 0.00669437999 * Math.sin(phi) ** 2);
      return [
        Math.cos(phi) * Math.cos(lambda),
        Math.cos(phi) * Math.sin(lambda),
        0.99330562 * Math.sin(phi),
      ].map((value) => radius * value);
    });
    return Math.hypot(...p.map((value, axis) => value - q[axis]));
  }

  test.each([[[52.52, 13.405]], [[-33.87, -70.6]], [[78.2, 179.999]]])(
    'finds a source at %j to a few decimetres',
    async (source) => {
      const anchors = [
        [4, 1],
        [-3, 6],
        [-2, -7],
        [1, -5],
        [0, 9],
      ].map((step) => step.map((size, axis) => source[axis] + size / 1000));
      const table = csv(
        'lat,lon,r',
        anchors.map((anchor) => [...anchor, metresBetween(anchor, source)]),
      );
      const { status, nodes, variables, warnings } = simulate(
        await load(locate(GEOGRAPHIC), { 'd.csv': table }),
      );
      expect([status, variables, warnings]).toEqual(['converged', ['lat', 'lon'], []]);
      expect(metresBetween(nodes[0].x, source)).toBeLessThan(0.5);
    },
  );

  test.each([
    [{ position: ['a', 'b'] }, ['0,0', '1,2', '5,10.01'], 'lie on a line'],
    [{ position: ['a', 'b'] }, ['1,2', '1,2', '1,2'], 'stand in one place'],
    [{ position: ['a', 'b', 'c'] }, ['0,0,3', '9,0,3', '0,9,3', '9,9,3'], 'lie in a plane'],
    [{ latitude: 'a', longitude: 'b' }, ['52,13', '52.001,13.002', '52.003,13.006'], 'lie on a line'],
    [{ position: ['lat', 'lon'] }, ['52,13', '52.1,13', '52,13.1'], 'taken for lengths'],
  ])('warns of %j at %j', async (keys, places, words) => {
    const table = csv(
      [...Object.values(keys).flat(), 'r'],
      places.map((place) => `${place},4`),
    );
    expect((await load(locate(keys), { 'd.csv': table })).warnings).toEqual([expect.stringContaining(words)]);
  });

  test.each([
    [[-33.858, 151.205], true],
    [[-33.85, 151.22], true],
    [[-33.858, 151.198], true],
    [[-33.8605, 151.205], false],
  ])('warns if a source at %j is outside the anchors: %s', async (source, isOutside) => {
    const anchors = [-33.86, -33.87].flatMap((lat) => [151.2, 151.21].map((lon) => [lat, lon]));
    const rows = [-20, 20].flatMap((error) =>
      anchors.map((at) => [...at, metresBetween(at, source) + error]),
    );
    const { warnings } = simulate(await load(locate(GEOGRAPHIC), { 'd.csv': csv('lat,lon,r', rows) }));
    expect(warnings.join().includes('the source is outside the anchors')).toBe(isOutside);
  });

  test.each([
    [GEOGRAPHIC, '151.2,-33.9,5', 'not swapped'],
    [GEOGRAPHIC, '10,179.9,5\n10,-179.9,5', 'without a jump'],
    [GEOGRAPHIC, '51,359.995,5\n51,0.005,5', 'as in -0.1 and 0.1'],
    [{ latitude: 'lat' }, '1,1,1', 'problem.longitude: this key is required'],
  ])('refuses %j at %j', async (keys, rows, words) => {
    expect(await refusalOf(locate(keys), { 'd.csv': `lat,lon,r\n${rows}\n` })).toContain(words);
  });
});
