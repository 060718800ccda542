import { expect, test } from 'vitest';
import { simulate } from '../../../sim/simulate.ts';
import { load, refusal } from '../files.ts';

const columns = (count) => Array.from({ length: count }, (_, j) => `c${j}`);
const wideRow = (y) => [...columns(500).map((_, j) => Math.sin(j + y)), y];
const FILES = {
  'wide.csv': [[...columns(500), 'y'], wideRow(0), wideRow(1), ''].join('\n'),
  'narrow.svm': '1 1:1\n-1 2:1\n',
  'd.csv': 'a,b,ppm,y\n1,2,90000,1\n-1,0.5,40000,0\n0.3,-1,70000,1\n',
  'wide.svm': '1 1:1\n-1 900:1\n',
  'custom201.mjs': 'export default () => ({ variables: 201 });',
  'custom501.mjs': 'export default () => ({ variables: 501 });',
  'cycle.csv': 'from,to,delivery\n1,2,1\n2,3,1\n3,1,1\n',
};
const few = { kind: 'fit', data: 'd.csv', features: ['a', 'b'], target: 'y' };
const many = { kind: 'fit', loss: 'hinge', data: 'wide.svm' };
const boxed = (problem) => ({ ...problem, constraints: [{ kind: 'box', lower: 0, nodes: [2] }] });
const ring = { topology: 'ring', nodes: 2 };
const cycle = { links: 'cycle.csv' };
const plan = (problem, rest, options) => load({ problem, network: ring, ...rest }, FILES, options);

test.for([
  ['newton', 'few variables', few, ring, 1e-8],
  ['newton', 'few variables under a hinge loss', { ...few, loss: 'hinge' }, ring, 1e-4],
  ['newton', 'few variables with constraints', boxed(few), ring, 1e-8],
  ['lbfgs', 'many variables', many, ring, 1e-4],
  ['grp', 'many variables with constraints', boxed(many), ring, 1e-3],
  ['push', 'one-way links', few, cycle, 1e-3],
])('auto takes %s for %s', async ([solver, , problem, network, tolerance]) => {
  expect(await plan(problem, { network })).toMatchObject({ solver, stop: { tolerance, frames: 20e6 } });
});

test.for([
  ['lbfgs', boxed(few), ring, 'cannot honour constraints. Use newton.'],
  ['mdng', { ...few, revealed: 5 }, ring, 'cannot honour constraints. Use newton.'],
  ['newton', many, ring, 'has a limit of 500 variables. Use lbfgs.'],
  ['dnc', many, ring, 'needs a smooth cost, which the hinge loss is not. Use lbfgs.'],
  ['epoch', few, ring, 'solves only a fit with a hinge loss. Use newton.'],
  ['grp', few, cycle, 'needs two-way links, and those alone do not connect the fleet. Use push.'],
])(
  '%s is refused for a problem that it cannot honour, naming one that can',
  async ([name, problem, network, message]) => {
    expect(await refusal(plan(problem, { network, solver: { name } }))).toBe(
      `fleet.yaml:1: solver.name: ${name} ${message}`,
    );
  },
);

const table = (width, keys) => ({ ...few, data: 'wide.csv', features: columns(width - 1), l2: 1, ...keys });
const plant = (horizon) => ({
  kind: 'control',
  A: [[1]],
  B: [[1]],
  initial: [1],
  horizon,
  targets: { 1: [0] },
});
const custom = (count) => ({ kind: 'custom', module: `custom${count}.mjs` });
const sparse = (width, keys) => ({ kind: 'fit', data: 'narrow.svm', width: width - 1, l2: 1, ...keys });

test.for([
  ['newton', undefined, table(64)],
  ['newton', 'lbfgs', table(65)],
  ['newton', undefined, table(200, { l2: 0 })],
  ['newton', 'lbfgs', table(500)],
  ['lbfgs', undefined, table(501)],
  ['newton', 'lbfgs', table(200, { loss: 'logistic' })],
  ['lbfgs', undefined, table(201, { loss: 'huber' })],
  ['newton', 'lbfgs', table(65, { loss: 'hinge' })],
  ['newton', 'lbfgs', table(200, { loss: 'squared-hinge' })],
  ['lbfgs', undefined, table(201, { loss: 'hinge' })],
  ['lbfgs', undefined, custom(201)],
  ['newton', undefined, boxed(custom(201))],
  ['grp', undefined, boxed(custom(501))],
  ['lbfgs', undefined, sparse(65)],
  ['newton', 'grp', boxed(sparse(201))],
  ['grp', undefined, boxed(sparse(501))],
  ['newton', 'lbfgs', plant(201)],
])(
  'at its limits of size, auto takes %s (formerly %s) on every device',
  async ([solver, former, problem]) => {
    for (const only of [undefined, '1', '2']) {
      const { solver: taken, formerSolver } = await plan(problem, {}, { only });
      expect([taken, formerSolver]).toEqual([solver, former]);
    }
  },
);

test('too many for newton is said only where newton would refuse', async () => {
  expect((await plan(sparse(500))).solverReason).not.toContain('too many');
  expect((await plan(sparse(501))).solverReason).toContain('too many for newton');
});

test('a budget from lbfgs suggests newton where that can run', async () => {
  const messageAt = async (width) =>
    (await simulate(await plan(sparse(width), { stop: { frames: 4 } }))).message;
  expect(await messageAt(500)).toContain('--solver newton');
  expect(await messageAt(501)).not.toContain('newton');
});

test('a gradient method refuses badly scaled columns, unless it is given a step', async () => {
  const problem = { ...few, features: ['a', 'ppm'] };
  expect(await refusal(plan(problem, {}, { solver: 'grp' }))).toMatch(/Use newton.*"ppm"/);
  expect((await plan(problem, { solver: { name: 'grp', step: 1e-9 } })).plans[0].solver.step).toEqual({
    scale: 1e-9,
    power: 0,
    balanced: false,
  });
});

test('a misspelt --solver is refused with the nearest name', async () => {
  expect(await refusal(plan(few, {}, { solver: 'lbgfs' }))).toBe(
    'fleet.yaml: --solver: "lbgfs" is not known. Did you mean "lbfgs"?',
  );
});

test('a key that has no effect is pointed out, unless the solver was changed from outside', async () => {
  expect((await plan({ ...few, delta: 2 }, { solver: { step: 0.1 } })).warnings).toEqual([
    expect.stringContaining('problem.delta: the squared loss does not use this key'),
    expect.stringContaining('solver.step: newton does not use this key'),
  ]);
  const balanced = { solver: { name: 'drp', step: { constant: 0.1, balanced: true } } };
  expect((await plan(few, balanced)).warnings).toEqual([expect.stringContaining('solver.step.balanced')]);
  expect((await plan(few, balanced, { solver: 'newton' })).warnings).toEqual([]);
});

test('the fingerprint follows what nodes must agree on, and nothing private', async () => {
  const fingerprint = async (...args) => (await plan(...args)).plans[0].links.fingerprint;
  const differing = await Promise.all([
    fingerprint(few),
    fingerprint({ ...few, features: ['b', 'a'] }),
    fingerprint({ ...few, loss: 'huber' }),
    fingerprint({ ...few, loss: 'huber', delta: 2 }),
    fingerprint({ ...few, l2: 1 }),
    fingerprint(few, { solver: 'grp' }),
    fingerprint(few, { solver: { name: 'grp', step: 0.1 } }),
    fingerprint(few, { network: { ...ring, nodes: [2, 1] } }),
    fingerprint(few, { network: { ...ring, mtu: 57 } }),
  ]);
  expect(new Set(differing).size).toBe(differing.length);
  const elsewhere = await load(
    { problem: boxed({ ...few, data: 'e.csv' }), network: { ...ring, drop: 0.5 } },
    { 'e.csv': 'a,b,y\n7,8,9\n' },
  );
  expect(elsewhere.plans[0].links.fingerprint).toBe(
    await fingerprint({ ...few, constraints: [{ kind: 'box', upper: 3 }] }),
  );
});
