import { describe, expect, test } from 'vitest';
import { readFit, refusal } from './files.ts';

const CLEAN = 'time,light,temp\n10:00,950,-1.5\n10:05,1200.5,21.25\n10:10,2300,7\n';
const ROWS = [
  [950, -1.5],
  [1200.5, 21.25],
  [2300, 7],
];
const [HEADER, ...LINES] = CLEAN.trim().split('\n');
const BODY = `${LINES.join('\n')}\n`;
const eachLine = (change) => `${[HEADER, ...LINES].map(change).join('\n')}\n`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const european = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

describe("a table gives the clean file's rows, and no warning, with", () => {
  test.for(
    Object.entries({
      'a byte-order mark before a used column': '\ufefflight,temp\n950,-1.5\n1200.5,21.25\n2300,7\n',
      'UTF-16': utf16(`\ufeff${CLEAN.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`),
      'big-endian UTF-16': utf16(`\ufeff${CLEAN}`).swap16(),
      'UTF-16 without a mark': utf16(CLEAN),
      'Windows-1252': Buffer.from(CLEAN.replace('temp', 'temp (\xb0C)').replace('-1.5', '\x961.5'), 'latin1'),
      'old Mac line ends': CLEAN.replaceAll('\n', '\r'),
      'doubled carriage returns': CLEAN.replaceAll('\n', '\r\r\n'),
      'a DOS end-of-file mark': `${CLEAN}\x1a`,
      'semicolons and decimal commas': european,
      'a line that names the separator': `sep=;\n${european}`,
      'quoted decimal commas between commas': eachLine((line) =>
        line.replace(/-?\d+\.\d+/g, (n) => `"${n.replace('.', ',')}"`),
      ),
      'commas between thousands': CLEAN.replace('1200.5', '"1,200.5"').replace('2300', '"2,300"'),
      'points between thousands': european.replace('1200,5', '1.200,5').replace('2300', '2.300'),
      'spaces and apostrophes between thousands': CLEAN.replace('1200', '1\u202f200').replace(
        '2300',
        "2'300",
      ),
      'columns aligned with spaces': eachLine((line) =>
        line
          .split(',')
          .map((cell) => cell.padStart(9))
          .join(''),
      ),
      'spaces in the header and tabs in the rows': `time light temp\n${BODY.replaceAll(',', '\t')}`,
      'that header after a trip through a spreadsheet': `"time light temp",,\n${BODY}`,
      'spaces after commas, before quotes': eachLine((line) => `"${line.replaceAll(',', '", "')}"`),
      'single quotes': eachLine((line) => `'${line.replaceAll(',', "','")}'`),
      'a Markdown table in a fence': `\`\`\`\n${eachLine((line, i) => `| ${line.replaceAll(',', ' | ')} |${i ? '' : '\n|:--|---|--:|'}`)}\`\`\`\n`,
      'empty rows and bare separators': `\n\n${HEADER}\n\n,,\n${BODY}  \n,,\n"","",""\n`,
      'a separator at the end of each row': `${HEADER}\n${BODY.replaceAll('\n', ',\n')}`,
      'empty columns on both sides': eachLine((line) => `,${line},,`),
      'a title and export details': `Greenhouse light and temp\nExported,2024-03-01\nRows,3\n\n${CLEAN}`,
      'details that list the columns': `Columns,time,light,temp\nLogger,7\n${CLEAN}`,
      'a row of group names': `,Sensors,Sensors\n${CLEAN}`,
      'a row of units': `${HEADER}\nh:min,W/m^2,°C\n${BODY}`,
      "a Campbell logger's four header rows": `"TOA5","Station","CR1000X","4","Std.06","CPU:a.CR1X","5","T"\n"time","light","temp"\n"TS","W/m^2",""\n"","Avg","Smp"\n${BODY}`,
      comments: `# light and temp by the door\n${HEADER}\n#10:00,1,2\n${BODY}// end\n`,
      "NumPy's commented header": `# time light temp\n${BODY.replaceAll(',', ' ')}`,
      'a header in capitals, with units': CLEAN.replace(HEADER, 'TIME, Light [lx] ,TEMP (°C)'),
      'a line end inside a name': CLEAN.replace('temp', '"temp\n(°C)"'),
      'line ends and quotes inside a note': eachLine(
        (line, i) => `${line},${['note', '"door\n""open"", 2"', '5" pot', 'ok'][i]}`,
      ),
      'a note that most rows lack': eachLine((line, i) => line + [',note', '', ',watered', ''][i]),
      "R's row labels": eachLine((line, i) => (i ? `"${i}",${line}` : line)),
      "R's row names between spaces": eachLine(
        (line, i) => (i ? `"row ${i}" ` : '') + line.replaceAll(',', ' '),
      ),
      'unquoted row labels': eachLine((line, i) => (i ? `${i},${line}` : line)),
      "pandas' index column": eachLine((line, i) => `${i ? i - 1 : ''},${line}`),
      'the header again after a restart': CLEAN.replace('10:05', `\ufeff${HEADER}\nh,lx,C\n10:05`),
      'the columns in a new order after a restart':
        'light,temp\n950,-1.5\ntemp,volts,light\n21.25,3.3,1200.5\n7,3.2,2300\n',
      'a block of zeros between rows': CLEAN.replace('10:05', `${'\0'.repeat(500)}10:05`) + '\0'.repeat(99),
      'erased flash after the rows': Buffer.concat([Buffer.from(CLEAN), Buffer.alloc(64, 0xff)]),
      'a unit on every number': CLEAN.replace(/\d\n/g, (end) => `${end[0]} °C\n`),
      'numbers forced to be text': CLEAN.replace('950', '="950"').replace('2300', "'2300"),
      'other minus signs and exponents': CLEAN.replace('-1.5', '(1.5)')
        .replace('2300', '2.3D+03')
        .replace('950', '９５０'),
      'nonsense in a column that is not used': CLEAN.replace('10:05', '#REF!').replace('10:10', 'NA'),
    }),
  )('%s', async ([, table]) => {
    expect(await readFit(table)).toMatchObject({ rows: ROWS, warnings: [] });
  });
});

describe('a row is left out, and reported by line, for', () => {
  const missing = [
    '',
    'NA',
    '"NAN"',
    'n/a',
    'null',
    'None',
    '#N/A',
    '#DIV/0!',
    '#WERT!',
    'Err:502',
    '-',
    'inf',
    '####',
  ];
  test.for([
    ...missing.map((cell) => [`the cell ${cell}`, `10:02,${cell},3`, 'for a missing "light"']),
    ['a word', '10:02,about 12,3', 'because "light" is not a number ("about 12")'],
    ['a bound', '10:02,<0.1,3', 'because "light" is not a number ("<0.1")'],
    ['another unit', '10:02,1.2k,3', 'because "light" is not a number ("1.2k")'],
    ['a hexadecimal number', '10:02,0x1F,3', 'because "light" is not a number'],
    ['a number too large to hold', '10:02,1e999,3', 'because "light" is not a number'],
    ['an error code', '10:02,-9999,3', 'for an error code in "light" (-9999)'],
    ["a thermometer's error code", '10:02,900,-127.00', 'for an error code in "temp" (-127)'],
    ['a torn row', '10:02,90', 'for having too few fields'],
    ['a torn row that ran into the next', '10:02,9010:03,900,3', 'for having too many fields'],
    ['a torn quotation', '"10:0', 'as cut off'],
    ['a row torn before a block of zeros', `10:02,900,2${'\0'.repeat(40)}`, 'as cut off'],
    ["a logger's greeting", 'SD card ready', 'for having too few fields'],
    ['a subtotal', 'Total,950,-1.5', 'as a summary of other rows'],
  ])('%s', async ([, line, cause]) => {
    const { rows, warnings } = await readFit(CLEAN.replace('10:05', `${line}\n10:05`));
    expect(rows).toEqual(ROWS);
    expect(warnings).toEqual([expect.stringContaining(`d.csv:3: 1 row left out ${cause}`)]);
  });

  test('a missing value just under the header, which is no row of units', async () => {
    const { rows, warnings } = await readFit(`${HEADER}\nnoon,NA,NA\n09:55,,\n${BODY}`);
    expect(rows).toEqual(ROWS);
    expect(warnings).toEqual(['d.csv:2: 2 rows left out for a missing "light" ("NA"), on lines 2 to 3.']);
  });

  test('a torn row, but not the whole one that follows its block of zeros', async () => {
    const { rows, warnings } = await readFit(CLEAN.replace('10:05', `10:02,9${'\0'.repeat(40)}10:05`));
    expect({ rows, warnings }).toEqual({ rows: ROWS, warnings: ['d.csv:3: 1 row left out as cut off.'] });
  });

  test('a last number with fewer decimals than the logger ever wrote, and no line end', async () => {
    const whole = Array.from({ length: 12 }, (_, i) => `${i},2${i % 10}.50\n`).join('');
    const { rows, warnings } = await readFit(`light,temp\n${whole}12,2`);
    expect(rows).toHaveLength(12);
    expect(warnings).toEqual(['d.csv:14: 1 row left out as cut off ("2").']);
  });

  test('a row of totals with no label', async () => {
    const { rows, warnings } = await readFit(`${CLEAN}10:15,50,1\n,4500.5,27.75\n`);
    expect(rows).toEqual([...ROWS, [50, 1]]);
    expect(warnings).toEqual(['d.csv:6: 1 row left out as a summary of other rows.']);
  });
});

describe('a row is kept', () => {
  test('when a value that could be an error code lies among the others', async () => {
    expect((await readFit('light,temp\n-999,1\n-1020,2\n')).rows).toEqual([
      [-999, 1],
      [-1020, 2],
    ]);
  });

  test('with a warning, when its last number may be cut short', async () => {
    const { rows, warnings } = await readFit('light,temp\n1,2.5\n2,3.75\n3,4.5\n4,5');
    expect(rows).toHaveLength(4);
    expect(warnings).toEqual([expect.stringContaining('d.csv:5: the file ends in "5" with no line end')]);
  });

  test('when every row begins like a total or a comment', async () => {
    expect((await readFit('kind,light,temp\nmin,1,2\nmax,3,4\n')).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
    expect((await readFit('run,light,temp\n#1,1,2\n#2,3,4\n')).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test('under its own line number, far into a file with line ends inside cells', async () => {
    const lines = Array.from({ length: 9000 }, (_, i) => `"a\r\nb",${i},${i === 8000 ? 'NA' : 1}\r\n`);
    const { rows, warnings } = await readFit(`note,light,temp\r\n${lines.join('').repeat(2)}`);
    expect(rows).toHaveLength(17_998);
    expect(warnings[0]).toContain('on lines 16002 and 34002');
  });
});

describe('a table is refused, with the cause, for', () => {
  test.for([
    [
      'a misspelt column',
      CLEAN.replace('temp', 'tmep'),
      'has no column "temp" on line 1. Did you mean "tmep"?',
    ],
    [
      'a misspelt column under a title',
      `Light log\n${CLEAN.replace('temp', 'celsius')}`,
      'on line 2. The columns are "time", "light" and "celsius"',
    ],
    ['a column named twice', CLEAN.replace('time', 'temp'), 'd.csv:1: columns 1 and 3 are both named "temp"'],
    [
      'a column lost after a restart',
      `${CLEAN}time,light,volts\n10:15,5,3.3\n`,
      'has no column "temp" on line 5',
    ],
    [
      'one of two columns lost after a restart',
      'light,temp\n1,2\nlight,volts\n5,3.3\n',
      'has no column "temp" on line 3',
    ],
    ['no header', BODY, 'd.csv:1: no header names the column "light"'],
    ['no rows', `${HEADER}\n`, 'no usable rows'],
    ['nothing at all', '', 'd.csv is empty'],
    [
      'a column that is always missing',
      'light,temp\nNAN,1\nNAN,2\n',
      '2 rows left out for a missing "light"',
    ],
    ['a column of words', 'light,temp\ndim,1\nbright,2\n', 'because "light" is not a number ("dim")'],
    [
      'decimal commas between commas',
      'light,temp\n1,21,5\n2,22,5\n3,20,1\n',
      'd.csv:2: the row has 3 fields, but the header has 2 names',
    ],
    ['a last column with no name', 'id,light,temp\n1,950,1.5,3.3\n2,900,2.5,3.2\n', 'the row has 4 fields'],
    [
      'a comma that could part thousands',
      'light\ttemp\n1,200\t3\n2,300\t4\n',
      'd.csv:2: "1,200" in "light" could be 1.2 or 1200',
    ],
    [
      'a point that could part thousands',
      'light;temp\n950;3\n2.300;4\n',
      'd.csv:3: "2.300" in "light" could be 2.3 or 2300',
    ],
    ['a workbook', Buffer.from('PK\x03\x04rest'), 'Save the table as CSV'],
    ['a compressed file', Buffer.from([0x1f, 0x8b, 8, 0]), 'Unpack it first'],
  ])('%s', async ([, table, message]) => {
    expect(await refusal(readFit(table))).toContain(message);
  });
});

test('thousands that only another column reveals are read so, with a warning', async () => {
  const { rows, warnings } = await readFit('light;temp\n950;3,5\n2.300;4\n');
  expect(rows).toEqual([
    [950, 3.5],
    [2300, 4],
  ]);
  expect(warnings).toEqual(['d.csv: "2.300" in "light" is read as 2300.']);
});

test('three decimals stay decimals where nothing speaks for thousands', async () => {
  expect((await readFit('light,temp\n1.200,3\n950,4\n')).rows).toEqual([
    [1.2, 3],
    [950, 4],
  ]);
  expect((await readFit('light;temp\n1,200;3\n2,300;4\n')).rows).toEqual([
    [1.2, 3],
    [2.3, 4],
  ]);
});

test('a lone column may have decimal commas, row labels or a name with spaces', async () => {
  const level = { features: [], target: 'water level' };
  for (const table of [
    'water level\n1,5\n2\n',
    '"water level"\n"1",1.5\n"2",2\n',
    'Water_Level,\n1.5,\n2,\n',
  ]) {
    expect((await readFit(table, level)).rows).toEqual([[1.5], [2]]);
  }
});

test('columns are taken by position from a table with no header', async () => {
  expect((await readFit(BODY.replaceAll(',', ' '), { features: ['$2'], target: '$3' })).rows).toEqual(ROWS);
});

test('names that differ only in case or sign stay apart', async () => {
  const { rows } = await readFit('t,T,v+,v-\n1,2,3,4\n', { features: ['T', 'v-', 'v+'], target: 't' });
  expect(rows).toEqual([[2, 4, 3, 1]]);
});

test('one stray byte does not garble the names of a UTF-8 file', async () => {
  const table = Buffer.concat([Buffer.from('Wärme,temp,note\n1,2,'), Buffer.from([0xe9, 10])]);
  expect((await readFit(table, { features: ['Wärme'] })).rows).toEqual([[1, 2]]);
});

test('the reading says how the file was understood', async () => {
  const { reading } = await readFit(
    utf16(`\ufeffLog\n${european.replace('temp\n', 'Temp\n-;lx;°C\n')}x;NA;1\n`),
  );
  expect(reading).toBe(
    'd.csv: 3 rows, 1 left out (UTF-16LE; semicolons; header on line 2; skipped 1 row of units or titles; "temp" is "Temp"; decimal commas).',
  );
});

describe('labels', () => {
  const labelled = (labels, problem) =>
    readFit(`light;temp\n${labels.map((label, i) => `${i};${label}\n`).join('')}`, {
      loss: 'logistic',
      ...problem,
    });
  const sides = async (labels, problem) => (await labelled(labels, problem)).rows.map((row) => row[1]);

  test.for([
    ['1', '0'],
    ['+1', '-1'],
    ['1,0', '0,0'],
    ['Yes', 'no'],
    ['TRUE', 'False'],
    ['on', 'off'],
    ['Y', 'N'],
  ])('%s is positive and %s negative', async ([yes, no]) =>
    expect(await sides([yes, no, yes])).toEqual([1, -1, 1]),
  );

  test('`positive` picks a word or a number, and a missing label is no negative one', async () => {
    expect(await sides(['Leak', 'none', 'NA', 'dry', 'leak'], { positive: 'leak' })).toEqual([1, -1, -1, 1]);
    expect(await sides(['1', '2.0', '3', 'ERR'], { positive: 2 })).toEqual([-1, 1, -1]);
  });

  test('a label close to the positive one is pointed out', async () => {
    const { warnings } = await labelled(['occupied', 'unoccupied', 'ocupied'], { positive: 'occupied' });
    expect(warnings).toEqual([expect.stringContaining('d.csv:4: the label "ocupied" counts as negative')]);
  });

  test('words need `positive`', async () => {
    expect(await refusal(labelled(['open', 'shut']))).toMatch(/"open".*problem\.positive/);
  });

  test('all on one side are refused', async () => {
    expect(await refusal(labelled(['1', '2']))).toContain(
      'the labels are all on one side: every label is above 0',
    );
    expect(await refusal(labelled(['open', 'shut'], { positive: 'ajar' }))).toContain(
      'no label equals "ajar"',
    );
  });
});
