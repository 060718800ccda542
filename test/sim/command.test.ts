import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { ProgressLine } from '../../sim/progress-line.ts';
import { traceHeader } from '../../sim/trace.ts';
import { summarise } from '../../src/harness/summary.ts';
import { runLevels, writeLevels } from '../harness/levels.ts';

const sim = (...args) =>
  spawnSync(process.execPath, ['dist/cli/main.js', 'sim', ...args], { encoding: 'utf8' });

test('the summary gives the status, the named answer, agreement and traffic', () => {
  const { status, stdout, stderr } = sim(writeLevels());
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^converged: .*\n\n {2}intercept +15\.16667\n/);
  expect(stdout).toMatch(/agreement +exact\n.*\n {2}traffic +\d+ frames, [\d.]+ k?B/);
});

test('--json prints only the result, and --trace replaces an older, longer file', () => {
  const file = writeLevels({ stop: { tolerance: 0.01 } });
  writeFileSync(`${file}.csv`, 'old\n'.repeat(100_000));
  const { stdout } = sim(file, '--json', '--solver', 'grp', '--seed', '7', '--trace', `${file}.csv`);
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ status: 'converged', solver: 'grp', seed: 7, variables: ['intercept'] });
  expect(result.lambda).toBeCloseTo(1 - (1 - Math.cos(Math.PI / 3)) / 6, 9);
  const rows = parse(readFileSync(`${file}.csv`), { columns: true, cast: true });
  expect(rows[0]).toMatchObject({ time: 0, error: 1, up: 6, 'x.intercept': 0, objective: 2275 / 2 });
  expect(rows.at(-1)).toMatchObject({ time: result.time, frames: result.frames, bytes: result.bytes });
  expect(rows.at(-1).error).toBeLessThanOrEqual(0.01);
});

test('a run without an answer exits with 1, and prints no numbers that could pass for one', () => {
  const { status, stdout } = sim(
    writeLevels({
      network: {
        events: [
          {
            at: 1,
            cut: [
              [1, 2],
              [3, 4],
            ],
          },
        ],
      },
    }),
  );
  expect(status).toBe(1);
  expect(stdout).toMatch(/^partitioned: /);
  expect(stdout).not.toContain('intercept');
});

test.each([
  [['--seed', '1.5'], 'whole number'],
  [['--solver', 'newtn'], 'newton'],
  [['--trace', 'no/such/folder/run.csv'], 'its folder does not exist'],
  [['--report', 'test'], 'it is a folder'],
])('%j is refused before the run', (flags, cause) => {
  const { status, stdout, stderr } = sim(writeLevels(), ...flags);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toContain(cause);
});

test("control characters in ids and names do not reach the summary's reader", async () => {
  const result = await runLevels({});
  const odd = 'a\x1b[2J\r\n\u202eb';
  const nodes = result.nodes.map((node) => ({ ...node, id: odd }));
  const text = summarise({ ...result, nodes, variables: [odd], message: odd, warnings: [odd] });
  expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(text.split('\n').filter((line) => /a\\u.*\[2J.*b/.test(line))).toHaveLength(4);
});

test('no column name becomes a formula, whether a spreadsheet splits at commas or semicolons', () => {
  const variables = ['=1+1', '@SUM(A1)', 'a,"b"', 'a;=1+1', 'a;"-2', 'line\n=3', 'time'];
  const header = traceHeader({ variables });
  const [cells, ...rest] = parse(header);
  expect(rest).toEqual([]);
  expect(new Set(cells).size).toBe(12 + variables.length);
  expect(cells).toContain('x.a,"b"');
  for (const cell of [...cells, ...header.split(';')]) expect(cell).not.toMatch(/^"*[=+\-@]/);
});

test.each([
  [true, 18, '\r\x1b[K'],
  [false, 1, 'simulated 1 s: 2 iterations, 1,000 frames\n'],
])('the progress line waits a second, then keeps to its pace (terminal: %s)', (isTTY, lines, last) => {
  const written = [];
  let now = 0;
  const line = new ProgressLine({ isTTY, columns: 80, write: (text) => written.push(text) }, () => now);
  for (; now < 4500; now++) line.update(now, now, 2);
  line.clear();
  expect(written.filter((text) => text.includes('frames'))).toHaveLength(lines);
  expect(written.at(-1)).toBe(last);
});
