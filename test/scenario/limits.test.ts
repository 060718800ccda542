import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MOTEWISE } from '../support/processes.ts';
import { folderWith, load } from './files.ts';

const feasibility = (variables) => ({ kind: 'feasibility', variables });
const ring = (nodes) => ({ topology: 'ring', nodes });
const laughs = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`);

function simUnderSmallHeap(scenario, files = {}) {
  const file = join(folderWith({ 'fleet.yaml': scenario, ...files }), 'fleet.yaml');
  const args = ['--max-old-space-size=512', MOTEWISE, 'sim', file, '--json'];
  return spawnSync(process.execPath, args, { encoding: 'utf8', timeout: 80_000 });
}

test.each([
  ['variables', { problem: feasibility(1e9), network: ring(2) }, '2,000,000'],
  ['nodes', { problem: feasibility(1), network: ring(1e9) }, '100,000'],
  ['neighbours', { problem: feasibility(1), network: { topology: 'star', nodes: 5000 } }, '2,000'],
  ['links', { problem: feasibility(1), network: { topology: 'clique', nodes: 1900 } }, '1,000,000'],
  ['nodes times variables', { problem: feasibility(200_000), network: ring(1000) }, '50,000,000'],
  ['the heap', { problem: feasibility(1), network: ring(50_000) }, '--max-old-space-size=1024'],
  ['nesting', `problem: ${'['.repeat(50_000)}${']'.repeat(50_000)}`, 'nesting is deeper'],
  ['aliases', ['a0: &a0 x', ...laughs].join('\n'), 'aliases expand'],
])('past the limit on %s, a scenario is refused under a small heap', (_, scenario, words) => {
  const { status, stderr } = simUnderSmallHeap(scenario);
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
});

test('a million rows are fitted under a small heap', () => {
  const rows = Array.from({ length: 1_000_000 }, (_, row) => `${row % 1000},${3 * (row % 1000) + 7}`);
  const problem = { kind: 'fit', data: 'd.csv', features: ['u'], target: 'y' };
  const { stdout } = simUnderSmallHeap(
    { problem, network: ring(4) },
    { 'd.csv': `u,y\n${rows.join('\n')}\n` },
  );
  expect(JSON.parse(stdout).nodes[0].x).toEqual([expect.closeTo(3, 8), expect.closeTo(7, 6)]);
});

test('a JSON scenario may hold lines of comment', async () => {
  const text = `// The shed\n${JSON.stringify({ problem: feasibility(1), network: ring(3) })}`;
  expect((await load(text)).ids).toEqual(['1', '2', '3']);
});
