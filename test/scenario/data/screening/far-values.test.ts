import { expect, test } from 'vitest';
import { load } from '../../files.ts';

async function read(values, keys) {
  const problem = { kind: 'fit', data: 'd.csv', features: [], target: 'y', ...keys };
  const files = { 'd.csv': ['y', ...values, ''].join('\n') };
  const { plans, warnings } = await load({ problem, network: { topology: 'line', nodes: 1 } }, files);
  return { count: plans[0].problem.cost.rows.count, warnings };
}

const PLAIN = [21.5, 21.6, 20.4, 19, 22.1];

test.each(['3.4e38', '-3.4028234663852886e38', '3.402823E+38', '1.7976931348623157e308', '9.96921e36'])(
  'the sentinel %s is left out and counted',
  async (sentinel) => {
    expect(await read([sentinel, ...PLAIN])).toEqual({
      count: 5,
      warnings: [expect.stringContaining('1 row left out for an error code')],
    });
  },
);

test.each([
  [1e200, PLAIN],
  [-1e18, [20, 20, 20, 20]],
  [0, PLAIN.map((value) => 1.76e9 + value)],
])('%d is kept with a warning, unless a range vouches for it', async (far, rest) => {
  expect(await read([far, ...rest])).toEqual({
    count: rest.length + 1,
    warnings: [expect.stringContaining(`holds ${far} in 1 row, far from`)],
  });
  expect((await read([far, ...rest], { valid: { y: [-1e201, 1e201] } })).warnings).toEqual([]);
});

test.each([[[0, 0, 0, 5e7, 0, 0]], [Array.from({ length: 19 }, (_, power) => 10 ** (power - 9))]])(
  '%j is an ordinary column',
  async (values) => {
    expect((await read(values)).warnings).toEqual([]);
  },
);
