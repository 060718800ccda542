import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AirtimeLedger } from '../../../firmware/storage/airtime-ledger.ts';
import { scratch } from '../../support/scratch.ts';

const MINUTE_MS = 60_000;

function machine() {
  const at = scratch();
  const it = { at, uptimeMs: 100 * MINUTE_MS, logged: [] };
  const open = () =>
    new AirtimeLedger(
      at('ledger'),
      32_000,
      (line) => it.logged.push(line),
      () => it.uptimeMs,
    );
  return Object.assign(it, { open });
}

test('a clean stop leaves exactly what was spent, and a kill at most one booking more', () => {
  const host = machine();
  const ledger = host.open();
  ledger.spend(100);
  const { ino } = statSync(host.at('ledger'));
  ledger.spend(200);
  expect(statSync(host.at('ledger')).ino).toBe(ino);
  expect(host.open().earlier()).toEqual([{ agoMs: 0, airtimeMs: 1000 }]);
  ledger.close();
  host.uptimeMs += 5 * MINUTE_MS;
  expect(host.open().earlier()).toEqual([{ agoMs: 5 * MINUTE_MS, airtimeMs: 300 }]);
});

test('airtime expires in a loop of crashes, and is kept through a reboot', () => {
  const host = machine();
  host.open().spend(5000);
  host.uptimeMs = MINUTE_MS;
  expect(host.open().earlier()).toEqual([{ agoMs: 0, airtimeMs: 5000 }]);
  for (let minute = 0; minute < 70; minute += 7) {
    expect(host.open().earlier()).toHaveLength(1);
    host.uptimeMs += 7 * MINUTE_MS;
  }
  expect(host.open().earlier()).toEqual([]);
});

test('a damaged file counts as a spent allowance, and is kept', () => {
  const host = machine();
  host.open().spend(1);
  writeFileSync(host.at('ledger'), readFileSync(host.at('ledger')).subarray(0, -1));
  expect(host.open().earlier()).toEqual([{ agoMs: 0, airtimeMs: 32_000 }]);
  expect(host.logged).toEqual([expect.stringContaining('silent for an hour')]);
  expect(readdirSync(host.at('.')).sort()).toEqual(['ledger', 'ledger.unused.1']);
});

test('a disk that takes no writes is told once', () => {
  const host = machine();
  mkdirSync(host.at('ledger.draft'));
  const ledger = host.open();
  ledger.spend(100);
  expect(host.logged).toEqual([ledger.fault]);
  expect(ledger.fault).toContain('a restart would forget');
});

test('a file of version 1 opens', () => {
  const host = machine();
  copyFileSync('test/golden/airtime-1.cbor', host.at('ledger'));
  expect(host.open().earlier()).toEqual([{ agoMs: MINUTE_MS, airtimeMs: 250 }]);
});
