import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, startNode } from '../../support/processes.ts';
import { sample, writeLiveFleet } from './sampling.ts';

async function open(fleet) {
  const input = new PassThrough();
  const sampled = await sample(fleet, { input: () => input });
  const write = async (text) => {
    input.write(text);
    await turn();
  };
  return { ...sampled, input, write };
}

/** One byte at a time, the worst that a pipe can do. */
async function read(text, fleet) {
  const opened = await open(fleet);
  for (const byte of Buffer.from(text)) opened.input.write(Buffer.of(byte));
  await once(opened.input.end(), 'end');
  return opened;
}

const utf16 = (text) => Buffer.from(text, 'utf16le');
const ROWS = [
  [1.5, 2],
  [-3, 4.25],
];

test.each([
  ['CSV', 'u,y\n1.5,2\n-3,4.25\n'],
  ['JSON Lines', '{"u": 1.5, "y": 2, "more": []}\n{"Y": "4.25", "u": -3}'],
  ['other columns and another order', 'time,Y,U (V)\n10:00,2,1.5\n"10:01, late",4.25,-3\n'],
  ['a byte-order mark and CR LF', '\ufeffu,y\r\n1.5,2\r\n\r\n-3,4.25\r\n'],
  ['CR alone', 'u,y\r1.5,2\r-3,4.25'],
  ['UTF-16 from PowerShell', utf16('\ufeffu,y\r\n1.5,2\r\n-3,4.25\r\n')],
  ['UTF-16 with no mark', utf16('u,y\n1.5,2\n-3,4.25\n')],
  ['big-endian UTF-16', utf16('\ufeffu,y\n1.5,2\n-3,4.25\n').swap16()],
  ['Windows-1252', Buffer.from('u,y (°C)\n1.5,2\n-3,4.25\n', 'latin1')],
  ['semicolons and decimal commas', 'u;y\n1,5;2\n-3;4,250\n'],
  ['aligned columns', '#  u    y\n  1.5   2\n -3  4.25\n'],
  ['a title and units', 'Logger 7\nu\ty\nV\tdegC\n1.5\t2\n-3\t4.25\n'],
  ["R's row labels", '"u","y"\n"1",1.5,2\n"2",-3,4.25\n'],
  ['a header that comes again, reordered', 'u,y\n1.5,2\ny,u\n4.25,-3\n'],
  ['a message among the rows', 'u,y\n1.5,2\ncalibrating y and u\n-3,4.25\n'],
])('%s gives its rows', async (_, text) => {
  expect((await read(text)).rows).toEqual(ROWS);
});

test('one bare number a line needs no header', async () => {
  const { rows } = await read('21.5\n22\n', { problem: { features: [] } });
  expect(rows).toEqual([[21.5], [22]]);
});

test('a mark of thousands is told from a decimal one by the rows before, and never guessed', async () => {
  expect((await read('u;y\n0,5;1.234\n')).rows).toEqual([[0.5, 1234]]);
  const { rows, news } = await read('u\ty\n7\t1,234\n0.5\t1,234\n');
  expect(rows).toEqual([[0.5, 1234]]);
  expect(news[0]).toContain('(line 2) has a comma that could mark decimals or thousands');
});

test.each([
  ['7,', 'gave no value'],
  ['7,NA', 'gave a value that is not a finite number'],
  ['7,1e999', 'gave a value that is not a finite number'],
  ['7,0x10', 'gave a value that is not a finite number'],
  ['{"u": 7}', 'gave no value'],
  ['{"u": 7, "y": null}', 'gave no value'],
  ['{"u": 7, "y": NaN}', 'gave no value'],
  ['{"u": 7, "y": [8]}', 'gave a value that is not a finite number'],
])('the row %s is left out, and its column is named until a good one comes', async (line, fault) => {
  const { rows, faults, write } = await open();
  await write(`u,y\n1.5,2\n${line}\n`);
  expect(faults()).toEqual({ y: `standard input (line 3) ${fault}` });
  await write('-3,4.25\n');
  expect([rows, faults()]).toEqual([ROWS, {}]);
});

test.each([
  ['7,87,8', 'has 3 cells, not 2'],
  ['7\0\0\0\0\0,8', 'was cut off'],
  ['{"u": 7, "y": 8', 'is not whole JSON'],
  ['7,"8', 'has a quotation mark that is not closed'],
  [`7,${'8'.repeat(200_000)}`, 'is over 65536 bytes long'],
])('a torn line, number %#, spoils no other', async (line, fault) => {
  const { rows, faults, write } = await open();
  await write(`u,y\n1.5,2\n${line}\n`);
  expect(faults().u).toBe(`standard input (line 3) ${fault}`);
  await write('-3,4.25\n');
  expect(rows).toEqual(ROWS);
});

test('rows are not read by an old header when the new one has lost a column', async () => {
  const { rows, faults, write } = await open();
  await write('u,y\n1.5,2\nu,humidity\n7,8\n');
  expect(rows).toEqual([[1.5, 2]]);
  expect(faults().y).toContain('is under a header without exactly one "y"');
});

test('rows with no header are not guessed at', async () => {
  const { rows, faults, news } = await read('1,2\n3,4\n');
  expect(rows).toEqual([]);
  expect(faults().u).toContain('comes before any header that names "u" and "y"');
  expect(news.at(-1)).toBe('standard input has ended after 0 rows; 2 lines left out, from line 1');
});

test('words are labels, and a missing label is not the negative one', async () => {
  const problem = { loss: 'logistic', l2: 1, positive: 'leak' };
  const { rows } = await read('u,y\nON,leak\noff,dry\n2,NA\n3,\n{"u": 4, "y": null}\n', { problem });
  expect(rows).toEqual([
    [1, 1],
    [0, -1],
  ]);
});

test('a program that stops printing is called stale', async () => {
  const { faults, write } = await open();
  await write('u,y\n1,2\n');
  const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 10_001);
  onTestFinished(() => later.mockRestore());
  expect(faults().u).toBe('standard input is stale: it has given no reading for 10 s');
});

test('no bytes crash the reader, or make a row that is not finite', async () => {
  const pieces = fc.constantFrom(
    ...'u y , ; " \n \r \t { } : 1 . e 999 - \0 # é nan'.split(' '),
    ' ',
    'u,y\n',
    '1,2\n',
  );
  let taken = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(pieces, { size: 'medium' }), async (text) => {
      const { rows } = await read(`u,y\n${text.join('')}`);
      expect(rows.flat().filter((value) => !Number.isFinite(value))).toEqual([]);
      taken += rows.length;
    }),
    { seed: 1, numRuns: 200 },
  );
  expect(taken).toBeGreaterThan(10);
});

test('a node counts each row that it leaves out once, and reads units and stray bytes', async () => {
  const node = startNode(writeLiveFleet({ problem: { valid: { y: [0, 50] } } }), '1', []);
  node.child.stdin.write(
    'u,y\n1 V,"12,5 °C"\n-127,99\n2,51\n{"u":2,"y":1}{"u":3,"y":1}\n{"u":3,"y":16.5};\n',
  );
  await eventually(() => {
    expect(node.state()).toMatchObject({ status: 'converged', counters: { samples: 2, leftOut: 3 } });
    expect(node.state().x[0]).toBeCloseTo(2, 6);
  });
});

test('a short line is logged once, and nothing is read again until a line is taken', async () => {
  const { write, news, rows } = await open();
  await write('u,y\n1.5,2\n7\n3,OFF\n-3,4.25\n');
  expect(rows).toEqual(ROWS);
  expect(news).toEqual([
    'no rows are taken without "u" and "y": standard input (line 3) has 1 cell, not 2',
    expect.stringMatching(/without "y": standard input \(line 4\) gave a switch's state/),
    '"u" and "y" are being read again',
  ]);
});
