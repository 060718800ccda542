// `npm run bench [-- NAME…]` prints every speed, memory and traffic figure beside its baseline and target.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import type { Figure } from './figure.ts';

const BENCHES = [
  'traffic',
  'simulator',
  'share',
  'drsvm',
  'core-size',
  'footprint',
  'broker',
  'open',
  'soak',
];

function amount(value: number, unit: string): string {
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return `${value.toLocaleString('en-US', digits)} ${unit}`.trim();
}

function isMet({ value, target }: Figure): boolean {
  return !target || ('atMost' in target ? value <= target.atMost : value >= target.atLeast);
}

function describe(figure: Figure): string {
  const { name, value, unit, baseline, target } = figure;
  const remarks: string[] = [];
  if (baseline) remarks.push(`${baseline.name}: ${amount(baseline.value, unit)}`);
  if (target) {
    const bound =
      'atMost' in target
        ? `at most ${amount(target.atMost, unit)}`
        : `at least ${amount(target.atLeast, unit)}`;
    remarks.push(`target ${bound}: ${isMet(figure) ? 'met' : 'MISSED'}`);
  }
  return `  ${name}: ${amount(value, unit)}${remarks.length > 0 ? ` (${remarks.join('; ')})` : ''}`;
}

const asked = process.argv.slice(2).filter((word) => !word.startsWith('-'));
const flags = process.argv.slice(2).filter((word) => word.startsWith('-'));
const unknown = asked.find((name) => !BENCHES.includes(name));
if (unknown !== undefined) {
  console.error(`There is no bench "${unknown}". The benches are ${BENCHES.join(', ')}.`);
  process.exitCode = 2;
} else if (asked.length === 1) {
  const bench: { measure(): Promise<Figure[]> } = await import(`./${asked[0]}.js`);
  const figures = await bench.measure();
  console.log([asked[0], ...figures.map(describe)].join('\n'));
  process.exitCode = figures.every(isMet) ? 0 : 1;
} else {
  console.log(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0].model}`);
  // A process each, so that one bench's heap and compiled code do not colour the next one's figures.
  for (const name of asked.length > 0 ? asked : BENCHES) {
    const args = [...process.execArgv, fileURLToPath(import.meta.url), name, ...flags];
    if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
}
