// Writes the synthetic data of examples/papers. Run from the project's root, after a build:
//   node dist/scripts/make-paper-examples.js
import { writeFileSync } from 'node:fs';
import { Random } from '../src/math/random.ts';

const WORDS = 1000;
const DRAWS_A_DOCUMENT = 16;
const LABEL_NOISE = 0.02;

function write(name: string, lines: string[]): void {
  writeFileSync(`examples/papers/${name}`, `${lines.join('\n')}\n`);
}

/** θ = ±4(1 + ν) with ν uniform in ±0.1, positive at the first few nodes: Jakovetić et al., "Simulation Example". */
function writeLevels(count: number, positive: number): void {
  const random = new Random(`levels ${count}`);
  const rows = Array.from({ length: count }, (_, node) => {
    const level = (node < positive ? 4 : -4) * (0.9 + 0.2 * random.uniform());
    return `${node + 1},${level.toFixed(4)}`;
  });
  write(`levels-${count}.csv`, ['node,level', ...rows]);
}

/** Bags of words with a skewed frequency, in which each word leans towards one of two topics. */
function writeDocuments(): void {
  const random = new Random('documents');
  const leanings = Array.from({ length: WORDS }, () => 1 / (1 + Math.exp(-2 * random.normal())));
  const draw = (): string => {
    const topic = random.uniform() < 0.5;
    const words = new Set<number>();
    while (words.size < DRAWS_A_DOCUMENT) {
      const word = Math.floor(WORDS * random.uniform() ** 2);
      if (random.uniform() < leanings[word] === topic) words.add(word + 1);
    }
    const label = topic === random.uniform() > LABEL_NOISE ? '+1' : '-1';
    // Each row has length 1, as in the thesis's collections.
    const cells = [...words].sort((a, b) => a - b).map((word) => `${word}:${DRAWS_A_DOCUMENT ** -0.5}`);
    return [label, ...cells].join(' ');
  };
  write('documents.svm', Array.from({ length: 2000 }, draw));
}

writeLevels(10, 3);
writeLevels(20, 7);
writeDocuments();
