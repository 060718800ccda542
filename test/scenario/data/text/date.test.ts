import { expect, test } from 'vitest';
import { readDate, readDates } from '../../../../src/scenario/data/text/date.ts';

const read = (cells, offsetMs?) =>
  Array.from(
    readDates(cells, (i, message) => new Error(`${i}: ${message}`), offsetMs),
    (ms) => new Date(ms).toISOString().slice(0, 16),
  );

test.each([
  '2019-03-04T15:10Z',
  '2019-03-04 15:10',
  '2019-03-04T15:10:00.000Z',
  '2019-03-04 07:10:00-08:00',
  '2019-03-04T20:40+0530',
  '2019-03-04 16:10:00 CET',
  '2019/3/4 3:10 PM',
  '20190304T151000Z',
  '04.03.2019 15:10',
  '4.3.19, 15:10:00',
  '4 March 2019 15:10',
  '04-Mar-19 15:10',
  '4. März 2019 15:10',
  'March 4th, 2019 at 3:10\u202fp.m.',
  'Mon, 04 Mar 2019 15:10:00 GMT',
  'Mon Mar 04 2019 16:10:00 GMT+0100 (Central European Standard Time)',
  '1551712200',
  '1551712200000',
  '43528.6319444',
  '43528,6319444',
])('reads %s', (cell) => {
  expect(read([cell])).toEqual(['2019-03-04T15:10']);
});

test.each([
  '',
  '12',
  '15:10',
  '2019-02-30',
  '2019-03-04 25:00',
  '2019-03-04 15:10 CST',
  '13/13/2019',
  '4 Foo 2019',
])('"%s" is no date', (cell) => {
  expect(readDate(cell)).toBeUndefined();
});

test('an unknown zone is named as the fault, and only that', () => {
  expect(() => read(['2019-03-04 15:10 CST'])).toThrow(/zone "CST" is unknown.*offset/);
  expect(() => read(['3/14/19 3:10 PM America/Chicago'])).toThrow(/zone "America\/Chicago"/);
  for (const cell of ['2019-02-30 15:10 CST', '2019-03-04 15:10 PM'])
    expect(() => read([cell])).toThrow(/is not a date. Write it as/);
});

test('midnight and noon on a clock of twelve hours', () => {
  expect(read(['2019-03-04 12:05 am', '2019-03-04 12:05 pm'])).toEqual([
    '2019-03-04T00:05',
    '2019-03-04T12:05',
  ]);
});

test('one date settles the order of day and month for the others', () => {
  expect(read(['03/04/2019', '13/04/2019'])[0]).toBe('2019-04-03T00:00');
  expect(read(['03/04/2019', '3/13/19'])[0]).toBe('2019-03-04T00:00');
});

test('refuses what could be read in two ways, and says how to mend it', () => {
  expect(() => read(['03/03/2019', '03/04/2019'])).toThrow(
    /^1: .*3 April 2019 or 4 March 2019.*2019-04-03 or 2019-03-04/,
  );
  expect(() => read(['13/04/2019', '04/13/2019'])).toThrow(/^1: .*day first/);
});

test('only a date without a zone takes the one that is given', () => {
  expect(read(['2019-03-04 16:10', '2019-03-04T15:10Z'], 3_600_000)).toEqual(
    Array(2).fill('2019-03-04T15:10'),
  );
});
