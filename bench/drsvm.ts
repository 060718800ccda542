import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../src/math/random.ts';
import { inScratchFolder, timeSim } from './command.ts';
import type { Figure } from './figure.ts';

// The size of astro-ph in table 5.1 of Lee's thesis: 0.08% of the entries are not zero.
const ROWS = 62_369;
const FEATURES = 99_757;
const WORDS_A_ROW = 80;
const TEST_ROWS = 2000;

/** Synthetic bags of words with a skewed frequency, in which each word leans towards one of two topics. */
function documents(count: number, leanings: number[], random: Random): string {
  const value = (WORDS_A_ROW ** -0.5).toFixed(4);
  const lines = Array.from({ length: count }, () => {
    const topic = random.uniform() < 0.5;
    const words = new Set<number>();
    while (words.size < WORDS_A_ROW) {
      const word = Math.floor(FEATURES ** random.uniform());
      if (random.uniform() < leanings[word] === topic) words.add(word);
    }
    const cells = [...words].sort((a, b) => a - b).map((word) => `${word}:${value}`);
    return `${topic ? 1 : -1} ${cells.join(' ')}\n`;
  });
  return lines.join('');
}

export function measure(): Promise<Figure[]> {
  return inScratchFolder((folder) => {
    const random = new Random('astro-ph');
    const leanings = Array.from({ length: FEATURES }, () => 1 / (1 + Math.exp(-0.5 * random.normal())));
    writeFileSync(join(folder, 'train.svm'), documents(ROWS, leanings, random));
    writeFileSync(join(folder, 'test.svm'), documents(TEST_ROWS, leanings, random));
    const data = { data: 'train.svm', test: 'test.svm', width: FEATURES };
    const scenario = {
      problem: { kind: 'fit', loss: 'hinge', ...data, intercept: false },
      network: { topology: 'expander', nodes: 10 },
      solver: { name: 'drp', step: { scale: 1, power: 1 }, batch: 100 },
      stop: { iterations: 100, tolerance: 0 },
    };
    writeFileSync(join(folder, 'fleet.json'), JSON.stringify(scenario));
    const { result, seconds, peakMiB } = timeSim(join(folder, 'fleet.json'));
    const name = 'DrSVM at the size of astro-ph, 100 rounds';
    return [
      { name: `${name}: time`, value: seconds, unit: 's', target: { atMost: 60 } },
      { name: `${name}: peak memory`, value: peakMiB, unit: 'MiB', target: { atMost: 1024 } },
      { name: `${name}: test accuracy`, value: 100 * (result.test?.accuracy ?? 0), unit: '%' },
    ];
  });
}
