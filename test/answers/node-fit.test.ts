import { expect, test } from 'vitest';
import { standoutsOf } from '../../src/harness/fit/standouts.ts';
import { summarise } from '../../src/harness/summary.ts';
import { csv, noise, solve, times } from './fits.ts';

test('each node reports the residuals of its own rows, by their weights', async () => {
  const { nodes } = await solve({ features: [], weight: 'w' }, 'y,w\n1,3\n5,1\n4,2\n6,2\n', 2);
  // The weighted mean is 3.5.
  expect(nodes.map(({ fit }) => fit)).toEqual([
    { rows: 2, bias: expect.closeTo(-1.5, 12), rmse: expect.closeTo(Math.sqrt(21 / 4), 12) },
    { rows: 2, bias: expect.closeTo(1.5, 12), rmse: expect.closeTo(Math.sqrt(13 / 4), 12) },
  ]);
});

test.each([false, true])(
  'a sensor that reads high and a noisy one are named, with offsets: %s',
  async (offsets) => {
    const normal = noise('sensors');
    const rows = times(320, (i) => {
      const [node, a] = [1 + Math.floor(i / 40), normal()];
      return [a, 2 * a + (node === 3 ? 3 : 0) + (node === 6 ? 2 : 0.3) * normal()];
    });
    const result = await solve({ features: ['a'], offsets }, csv('a,y', rows), 8);
    expect(result.standouts.map(({ id, cause }) => [id, cause])).toEqual([
      ['3', 'high'],
      ['6', 'scatter'],
    ]);
    expect(summarise(result)).toMatch(/Node 3 stands out: it reads (2\.9|3)\S* higher than the others\./);
  },
);

test('a node whose labels are the wrong way round is named', async () => {
  const normal = noise('labels');
  const rows = times(300, (i) => {
    const a = normal();
    return [a, Number(a + 0.2 * normal() > 0 !== i < 50)];
  });
  const { standouts } = await solve({ loss: 'logistic', features: ['a'] }, csv('a,y', rows), 6);
  expect(standouts).toMatchObject([{ id: '1', cause: 'errors' }]);
});

test('rounding makes no node stand out from an exact fit', async () => {
  const rows = times(40, (i) => [1.1 ** i, 0.3 + 0.7 * 1.1 ** i]);
  expect((await solve({ features: ['a'] }, csv('a,y', rows), 8)).standouts).toEqual([]);
});

test.each([
  [3, 5],
  [8, 3],
  [8, 50],
  [50, 1],
  [50, 10],
])('of %d sound nodes with %d rows each, fewer than 1% are named', (count, rows) => {
  const normal = noise('sound');
  const named = times(3000 / count, () => {
    const nodes = times(count, (id) => {
      const residuals = times(rows, normal);
      const bias = residuals.reduce((sum, value) => sum + value) / rows;
      return { id, fit: { rows, bias, rmse: Math.hypot(...residuals) / Math.sqrt(rows) } };
    });
    return standoutsOf(nodes, 0);
  }).flat();
  expect(named.length).toBeLessThan(30);
});
