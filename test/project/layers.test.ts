import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const CORE = ['src/math', 'src/problems', 'src/runtime', 'src/solvers'];
// A folder may import from its own row's folder, and from the rows above.
const ROWS = [
  ...CORE.map((folder) => [folder]),
  ['src/scenario'],
  ['src/harness'],
  ['src/view'],
  ['firmware', 'sim'],
  ['library', 'cli'],
];

const layerOf = (path) => ROWS.flat().find((folder) => path.startsWith(`${folder}/`));
const rowOf = (layer) => ROWS.findIndex((row) => row.includes(layer));

const sources = ['src', 'firmware', 'sim', 'library', 'cli']
  .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => join(top, name)))
  .filter((path) => path.endsWith('.ts'))
  .map((path) => {
    const text = readFileSync(path, 'utf8');
    const imports = [...text.matchAll(/(?:from |import\(|^import )'([^']+)'/gm)].map((match) => match[1]);
    return { path, text, imports };
  });

test('a folder imports only from the folders before it', () => {
  const imports = sources.flatMap(({ path, imports }) =>
    imports.filter((name) => name.startsWith('.')).map((name) => [path, join(dirname(path), name)]),
  );
  expect(imports.length).toBeGreaterThan(100);
  const upward = imports.filter(([from, to]) => {
    const [own, other] = [layerOf(from), layerOf(to)];
    return !own || !other || (own !== other && rowOf(other) >= rowOf(own));
  });
  expect(upward).toEqual([]);
});

test('the core has no clock, promise or unseeded chance, and one package', () => {
  const core = sources.filter(({ path }) => CORE.includes(layerOf(path)));
  const packages = core.flatMap(({ imports }) => imports.filter((name) => !name.startsWith('.')));
  expect(packages).toEqual(['seedrandom/lib/alea.js']);
  const impure = core.filter(({ text }) => /Math\.random|\bDate\b|\bPromise\b|\basync\b/.test(text));
  expect(impure.map(({ path }) => path)).toEqual([]);
});
