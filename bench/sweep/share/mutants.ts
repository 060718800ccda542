import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { runSchedules } from './schedules.ts';

const DIST = fileURLToPath(new URL('../../../', import.meta.url));

/** The lease rules with one detail left out: in this file of src/runtime/lease, `text` becomes `without`. */
export type Mutant = [fault: string, file: string, text: string, without: string];

const PROMISE = 'outlasting(plan, 2 * plan.leaseMs + plan.holdMs)';
const STAND = 'outlasting(plan, plan.leaseMs + plan.holdMs)';

export const MUTANTS: Mutant[] = [
  ['1. A lease never ends', 'holder', 'now >= this.expiresAt', 'false'],
  [
    '1. It counts from when the grant arrives',
    'holder',
    'this.reportedAt + this.plan.leaseMs',
    'now + this.plan.leaseMs',
  ],
  ['1. It counts from a repeat of the report', 'holder', 'round <= this.round', 'round < this.round'],
  ['2. A grant for an earlier report counts', 'holder', 'round !== this.round', 'round > this.round'],
  ['2. A report leaves out the rates of the last `hold`', 'holder', 'now >= this.pastUntil[i]', 'true'],
  ['2. That `hold` lacks m', 'holder', 'outlasting(plan, plan.holdMs)', 'plan.holdMs'],
  [
    '3. A grant need not fit',
    'ledger',
    'this.standing.admits(node, rate, this.bounds, ROUNDING)',
    'Number.isFinite(rate)',
  ],
  [
    '3. A lowering counts before it is reported',
    'ledger',
    'this.standing.include(node, rate)',
    'this.take(node, rate, rate), this.standing.sum(), $&',
  ],
  ['3. A grant stands without `hold`', 'ledger', STAND, 'outlasting(plan, plan.leaseMs)'],
  ['3. A grant stands without m', 'ledger', STAND, 'plan.leaseMs + plan.holdMs'],
  [
    '3. A negative weight is counted on',
    'envelope',
    '(weights[group] < 0 ? groupLow : groupHigh)',
    'groupHigh',
  ],
  ['4. A minority may grant', 'ledger', '2 * backers > fallbacks.length', 'true'],
  ['4. Half may grant', 'ledger', '2 * backers > fallbacks.length', '2 * backers >= fallbacks.length'],
  ['4. A round may take any time', 'ledger', 'now - this.openedAt < plan.leaseMs', 'true'],
  [
    '5. A report promises nothing',
    'holder',
    'now < this.promisedUntil',
    'now < this.promisedUntil && this.root === NOBODY',
  ],
  ['5. A promise covers one lease', 'terms', PROMISE, 'outlasting(plan, plan.leaseMs + plan.holdMs)'],
  ['5. A promise lacks `hold`', 'terms', PROMISE, 'outlasting(plan, 2 * plan.leaseMs)'],
  ['5. A promise lacks m', 'terms', PROMISE, '2 * plan.leaseMs + plan.holdMs'],
  [
    '5. A node reports as soon as it boots',
    'holder',
    'now < this.promisedUntil',
    'now < this.promisedUntil && this.root !== NOBODY',
  ],
  ['5. A restarted root keeps its name', 'terms', 'boot * fallbacks.length + index', 'index'],
];

/** Loads the sweep from a copy of the build in which the mutant's change is made. */
export async function loadMutant([fault, file, text, without]: Mutant): Promise<typeof runSchedules> {
  const copy = mkdtempSync(join(tmpdir(), 'motewise-mutant-'));
  try {
    for (const folder of ['src', 'bench/sweep'])
      cpSync(join(DIST, folder), join(copy, folder), { recursive: true });
    symlinkSync(join(DIST, '../node_modules'), join(copy, 'node_modules'));
    writeFileSync(join(copy, 'package.json'), '{"type": "module"}');
    const path = join(copy, `src/runtime/lease/${file}.js`);
    const source = readFileSync(path, 'utf8');
    if (source.split(text).length !== 2)
      throw new Error(`${fault}: ${file}.js does not hold "${text}" once.`);
    writeFileSync(path, source.replace(text, without));
    return (await import(pathToFileURL(join(copy, 'bench/sweep/share/schedules.js')).href)).runSchedules;
  } finally {
    rmSync(copy, { recursive: true });
  }
}
