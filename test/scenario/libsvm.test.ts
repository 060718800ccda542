import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readLibsvm } from '../../src/scenario/data/libsvm.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { folderWith, load, refusal } from './files.ts';

const svm = (problem, nodes = 1) => ({
  problem: { kind: 'fit', loss: 'hinge', data: 'd.svm', ...problem },
  network: { topology: 'ring', nodes },
});

/** Each row as its label and its [index from 1, value] pairs. */
function pairsOf({ count, starts, columns, values, targets }) {
  return Array.from({ length: count }, (_, row) => [
    targets[row],
    Array.from(columns.subarray(starts[row], starts[row + 1]), (column, i) => [
      column + 1,
      values[starts[row] + i],
    ]),
  ]);
}

function scratchReader() {
  const path = join(folderWith(), 'd.svm');
  return (content) => {
    writeFileSync(path, content);
    return readLibsvm(path);
  };
}

test('whatever rows are written are read back exactly', () => {
  const read = scratchReader();
  const value = fc.double({ noNaN: true, noDefaultInfinity: true }).filter((number) => number !== 0);
  const pairs = fc.uniqueArray(fc.tuple(fc.integer({ min: 1, max: 99_999 }), value), {
    selector: ([index]) => index,
    minLength: 1,
  });
  const rows = fc.array(
    fc.tuple(
      fc.integer({ min: -3, max: 3 }),
      pairs.map((list) => list.sort((a, b) => a[0] - b[0])),
    ),
    { minLength: 1 },
  );
  const property = fc.property(
    rows,
    fc.constantFrom(' ', '\t', '  '),
    fc.constantFrom('\n', ' \r\n', ' # note\n'),
    (written, gap, end) => {
      const text = written.map(
        ([label, list]) => [label, ...list.map((pair) => pair.join(':'))].join(gap) + end,
      );
      expect(pairsOf(read(text.join('')))).toEqual(written);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('any text gives sound rows no larger than itself, or a refusal', () => {
  const read = scratchReader();
  const scrap = fc.oneof(
    fc.constantFrom(
      '\n1 ',
      '\n-1 ',
      ' 3:1',
      ' 12:0.5',
      ' 7:',
      ':',
      '\r',
      '\0\0',
      '#',
      'nan',
      'e999',
      '0',
      '9999999',
      'qid:1',
      ',',
      '-',
      '.',
    ),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const outcomes = { read: 0, refused: 0 };
  const property = fc.property(
    fc.array(scrap, { maxLength: 25, size: 'max' }),
    fc.constantFrom('utf8', 'latin1', 'utf16le'),
    (scraps, encoding) => {
      const bytes = Buffer.from(`1 2:1\n${scraps.join('')}`, encoding);
      let rows: ReturnType<typeof read>;
      try {
        rows = read(bytes);
      } catch (error) {
        outcomes.refused++;
        return error instanceof InputError;
      }
      outcomes.read++;
      const sound = ([label, list]) =>
        Number.isFinite(label) &&
        list.every(
          ([index, value], i) =>
            Number.isFinite(value) && index > (list[i - 1]?.[0] ?? 0) && index <= rows.width,
        );
      return rows.count + rows.values.length <= bytes.length && pairsOf(rows).every(sound);
    },
  );
  fc.assert(property, { seed: 2, numRuns: 2000 });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
});

test('rows stay sparse, are dealt in blocks, and have labels of ±1', async () => {
  const { plans, variables } = await load(svm({}, 2), { 'd.svm': '1 qid:4 2:0.5 50000:1\n0 1:2 3:0\n+1\n' });
  expect(plans.map((plan) => pairsOf(plan.problem.cost.rows))).toEqual([
    [
      [
        1,
        [
          [2, 0.5],
          [50000, 1],
        ],
      ],
    ],
    [
      [-1, [[1, 2]]],
      [1, []],
    ],
  ]);
  expect(variables).toHaveLength(50_001);
});

test('a torn or missing value costs its row, and indices out of order are pointed out', async () => {
  const { plans, warnings } = await load(svm(), { 'd.svm': '1 2:1 1:3\n1 1:nan\n-1 1:1\n1 1:1 2' });
  expect(pairsOf(plans[0].problem.cost.rows)).toEqual([
    [
      1,
      [
        [1, 3],
        [2, 1],
      ],
    ],
    [-1, [[1, 1]]],
  ]);
  expect(warnings.map((warning) => warning.split(': ')[0])).toEqual(['d.svm:2', 'd.svm:4', 'd.svm:1']);
});

test('held-out rows lose the features that training never saw', async () => {
  const scenario = await load(svm({ test: 't.svm' }), {
    'd.svm': '1 1:1\n-1 2:1\n',
    't.svm': '1 1:4 9:1\n-1 2:5\n',
  });
  expect(pairsOf(scenario.test)).toEqual([
    [1, [[1, 4]]],
    [-1, [[2, 5]]],
  ]);
});

test("a device needs `width` in place of the other nodes' files", async () => {
  const files = { '1.svm': '1 1:1\n' };
  expect(await refusal(load(svm({ data: '{node}.svm' }, 2), files, { only: '1' }))).toContain(
    'problem.width',
  );
  const device = await load(svm({ data: '{node}.svm', width: 7 }, 2), files, { only: '1' });
  const fleet = await load(svm({ data: '{node}.svm' }, 2), { ...files, '2.svm': '-1 7:1\n' });
  expect(device.plans[0]).toEqual(fleet.plans[0]);
});

test.for([
  ['indices from 0', '1 0:1 2:1\n', 'd.svm:1: indices count from 1'],
  [
    'an index past the limit',
    '1 1:1\n-1 4000000000:1\n',
    'd.svm:2: the index "4000000000" is past the limit',
  ],
  ['a table', 'a,b\n1,2\n3,4\n', 'Without "features" and "target", data is read as LIBSVM'],
])('a file with %s is refused', async ([, text, message]) => {
  expect(await refusal(load(svm(), { 'd.svm': text }))).toContain(message);
});
