import { expect, test } from 'vitest';
import { createStatePrinter } from '../../firmware/node/state/state-printer.ts';
import { summarise } from '../../src/harness/summary.ts';
import { runLevels } from './levels.ts';

const variables = ['a', 'b', 'c', 'intercept'];
const x = [1.234567, -0.01234567, 0.0001234567, -123456.7];

test('the summary prints no digit that is not trusted', async () => {
  const result = await runLevels({});
  const nodes = result.nodes.map((node) => ({ ...node, x }));
  const under = (digits) => summarise({ ...result, status: 'budget', variables, nodes, digits });
  expect(under(3)).toMatch(/a +1\.23\n +b +-0\.01\n +c +too small to tell\n +intercept +-123,000\n/);
  expect(under(0)).not.toContain('intercept');
  expect(under(undefined)).toContain('1.234567');
});

test('nor does a node', () => {
  const lines = [];
  const print = createStatePrinter({ printLine: (line) => lines.push(line) });
  for (const digits of [3, 0]) print({ status: 'budget', members: 1, roster: 1, variables, x, digits });
  expect(lines).toEqual([
    'budget (1 of 1 nodes, 3 digits trusted): a 1.23, b -0.01, c too small to tell, intercept -123000',
    'budget (1 of 1 nodes, 0 digits trusted)',
  ]);
});
