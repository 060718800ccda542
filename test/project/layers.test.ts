import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const CORE = ['src/math', 'src/problems', 'src/runtime', 'src/solvers'];
// A folder may import from its own row's folder, and from the rows above.
const ROWS = [
  ...CORE.map((folder) => [folder]),
  ['src/answers'],
  ['src/scenario'],
  ['src/harness'],
  ['src/view'],
  ['firmware', 'sim'],
  ['library', 'cli'],
];

const FILES_MAX = 18;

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

const imports = sources.flatMap(({ path, imports }) =>
  imports.filter((name) => name.startsWith('.')).map((name) => [path, join(dirname(path), name)]),
);

test('a folder imports only from the folders before it', () => {
  expect(imports.length).toBeGreaterThan(100);
  const upward = imports.filter(([from, to]) => {
    const [own, other] = [layerOf(from), layerOf(to)];
    return !own || !other || (own !== other && rowOf(other) >= rowOf(own));
  });
  expect(upward).toEqual([]);
});

// The same rule inside two of the layers. The files that lie directly in a layer are listed by name.
const INNER_ROWS = {
  'src/runtime': [
    ['host.ts', 'status.ts', 'time.ts', 'radio/radio-plan.ts'],
    ['lease/share-plan.ts'],
    ['lease/sharer.ts'],
    ['wire/'],
    ['link/'],
    ['exchange.ts'],
    ['tree/', 'gossip/'],
    ['lease/'],
    ['agent.ts'],
    ['radio/'],
  ],
  'src/solvers': [['lbfgs/', 'projection/', 'nesterov/', 'share/'], ['newton/']],
};

test.each(Object.entries(INNER_ROWS))('so does a folder inside %s', (layer, rows) => {
  const partOf = (path) => rows.flat().find((part) => path.startsWith(`${layer}/${part}`));
  const placeOf = (part) => rows.findIndex((row) => row.includes(part));
  const inner = imports.filter(([from, to]) => partOf(from) && partOf(to));
  expect(inner.length).toBeGreaterThan(10);
  const upward = inner.filter(([from, to]) => {
    const [own, other] = [partOf(from), partOf(to)];
    return own !== other && placeOf(other) >= placeOf(own);
  });
  expect(upward).toEqual([]);
});

test('no folder holds many more than 16 files of source or tests', () => {
  const folders = ['src', 'firmware', 'sim', 'library', 'cli', 'bench', 'scripts', 'test']
    .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => join(top, name)))
    .filter((path) => statSync(path).isFile() && !path.startsWith('test/golden/'))
    .map((path) => dirname(path));
  const crowded = [...new Set(folders)].filter(
    (folder) => folders.filter((other) => other === folder).length > FILES_MAX,
  );
  expect(crowded).toEqual([]);
});

test("only an exchange's codec indexes a message's words", () => {
  const indexers = sources.filter(
    ({ path, text }) => CORE.includes(layerOf(path)) && /\.words\b|\{ words\b/.test(text),
  );
  expect(
    indexers.map(({ path }) => path).filter((path) => !/wire\/|messages\.ts|random\.ts/.test(path)),
  ).toEqual([]);
});

test('the core has no clock, promise or unseeded chance, and one package', () => {
  const core = sources.filter(({ path }) => CORE.includes(layerOf(path)));
  const packages = core.flatMap(({ imports }) => imports.filter((name) => !name.startsWith('.')));
  expect(packages).toEqual(['seedrandom/lib/alea.js']);
  const impure = core.filter(({ text }) => /Math\.random|\bDate\b|\bPromise\b|\basync\b/.test(text));
  expect(impure.map(({ path }) => path)).toEqual([]);
});
