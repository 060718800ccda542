import { describe, expect, test } from 'vitest';
import { targetOf } from '../../src/scenario/data/target.ts';
import { listsOf, load, refusal, rowsByNode } from './files.ts';

const network = { topology: 'ring', nodes: 3 };
const level = (keys) => ({
  problem: { kind: 'fit', data: 'd.csv', features: [], target: 'y', ...keys },
  network,
});
const levelsOf = (scenario) => rowsByNode(scenario).map((rows) => rows.flat());

describe('rows are dealt', () => {
  test('in equal blocks of usable rows, the last node taking the remainder', async () => {
    const scenario = await load(level(), { 'd.csv': 'y\n1\nNA\n2\n3\n4\n5\n6\n7\n8\n' });
    expect(levelsOf(scenario)).toEqual([
      [1, 2],
      [3, 4],
      [5, 6, 7, 8],
    ]);
  });

  test('to their owners, matched exactly before by value', async () => {
    const document = {
      ...level({ owner: 'who' }),
      network: { topology: 'ring', nodes: ['1', '01', '7', 'NA', 'idle'] },
    };
    const scenario = await load(document, { 'd.csv': 'who,y\n01,1\n1,2\n7.0,3\nNA,4\n,5\n007,6\n' });
    expect(levelsOf(scenario)).toEqual([[2], [1], [3, 6], [4], []]);
    expect(scenario.warnings).toEqual(['d.csv:6: 1 row left out for a missing "who".']);
  });

  test('from a file for each node, which may be empty', async () => {
    const scenario = await load(level({ data: 'logs/{node}.csv' }), {
      'logs/1.csv': 'y\n1\n',
      'logs/2.csv': '',
      'logs/3.csv': 'y\nNAN\n',
    });
    expect(levelsOf(scenario)).toEqual([[1], [], []]);
    expect(scenario.warnings).toHaveLength(2);
  });

  test("to a device from its own file alone, with the fleet's plan", async () => {
    const document = level({ data: '{node}.csv', test: 't.csv', l2: 3 });
    const device = await load(document, { '2.csv': 'y\n5\n' }, { only: '2' });
    const fleet = await load(document, {
      '1.csv': 'y\n1\n',
      '2.csv': 'y\n5\n',
      '3.csv': 'y\n9\n',
      't.csv': 'y\n4\n',
    });
    expect(device.plans[1]).toEqual(fleet.plans[1]);
    expect([levelsOf(device), device.plans[1].problem.cost.l2, listsOf(fleet.test)]).toEqual([
      [[], [5], []],
      1,
      [[4]],
    ]);
  });

  test('to no owner outside the network', async () => {
    expect(await refusal(load(level({ owner: 'who' }), { 'd.csv': 'who,y\n1,1\n4,2\n' }))).toBe(
      'd.csv:3: the network has no node "4". The nodes are "1", "2" and "3".',
    );
  });
});

test.for([
  [{ range: 'v' }, 100],
  [{ signal: { column: 'v', reference: 140, exponent: 2 } }, 100],
  [{ energy: { column: 'v', source: 2500, exponent: 2 } }, 5],
])('locate turns %j into a distance', async ([measure, distance]) => {
  const problem = { kind: 'locate', data: 'd.csv', owner: 'n', position: ['x', 'y'], ...measure };
  const scenario = await load({ problem, network }, { 'd.csv': 'n,x,y,v\n1,3,4,100\n' });
  expect([scenario.variables, rowsByNode(scenario)[0]]).toEqual([['x', 'y'], [[3, 4, distance]]]);
});

const control = {
  kind: 'control',
  A: [
    [1, 1],
    [0, 1],
  ],
  B: [
    [1, 0],
    [0, 1],
  ],
  initial: [7, 0],
  horizon: 2,
  targets: { 2: [1, 0] },
};

test('control gives every node the terminal set and the input limit, and only some a target', async () => {
  const { plans, variables } = await load({
    problem: { ...control, inputLimit: 2, terminal: [{ a: [1, 0], b: 1 }] },
    network,
  });
  expect(variables).toEqual(['u1(1)', 'u2(1)', 'u1(2)', 'u2(2)']);
  expect(plans.map((plan) => plan.problem.cost.target)).toEqual([undefined, [1, 0], undefined]);
  expect(plans[0].problem.constraints).toMatchObject([
    { kind: 'terminal', spread: 0 },
    { lower: [-2, -2, -2, -2] },
  ]);
});

const within = (constraint) => ({ kind: 'feasibility', variables: ['p', 'q'], constraints: [constraint] });

test.for([
  [{ ...control, A: [[1, 1], [0]] }, 'problem.A[1]: expected 2 items, one for each state, but found 1.'],
  [{ ...control, targets: { 4: [1, 0] } }, 'problem.targets.4: the network has no node "4"'],
  [
    within({ kind: 'halfspace', a: [1], b: 0 }),
    'problem.constraints[0].a: expected 2 items, one for each of p and q',
  ],
  [within({ kind: 'halfspace', a: [0, 0], b: 0 }), 'must differ from 0'],
  [within({ kind: 'halfspace', a: [1, 0], b: 0, confidence: 0.9 }), 'this key needs "noise"'],
  [within({ kind: 'box', lower: [0, 3], upper: 2 }), 'no value of q lies from 3 up to 2'],
  [within({ kind: 'ball', centre: [0, 0], radius: 1 }), 'Did you mean "center"?'],
  [
    within({ kind: 'box', lower: 0, nodes: [5] }),
    'problem.constraints[0].nodes[0]: the network has no node "5"',
  ],
  [level({ loss: 'hinge', l2: 0 }).problem, 'needs an l2 above 0'],
  [level({ features: ['y'] }).problem, '"y" is also one of the features'],
  [level({ intercept: false }).problem, 'nothing to fit'],
  [{ kind: 'locate', data: 'd.csv', position: ['x', 'y'] }, 'exactly one of "range", "signal" or "energy"'],
  [
    { kind: 'locate', data: 'd.csv', position: ['x', 'y'], range: 'r' },
    'd.csv:2: -1 in "r" gives no distance',
  ],
])('an unsound problem is refused (%#)', async ([problem, message]) => {
  expect(await refusal(load({ problem, network }, { 'd.csv': 'x,y,r\n1,2,-1\n' }))).toContain(message);
});

describe('a custom module', () => {
  const custom = (source, options) =>
    load({ problem: { kind: 'custom', module: 'm.mjs' }, network }, { 'm.mjs': source }, options);

  test('gives a device the same fingerprint, though only another node has a constraint', async () => {
    const source = `export default ({ id, index, ids }) => ({ variables: ids.length,
      constraints: id === '3' && index === 2 ? [{ projectOnSample() {}, mostViolatedInto() {} }] : [] })`;
    const [fleet, device] = [await custom(source), await custom(source, { only: '1' })];
    expect(fleet.variables).toEqual(['x1', 'x2', 'x3']);
    expect(fleet.plans.map((plan) => plan.problem.cost.problem.constraints.length)).toEqual([0, 0, 1]);
    expect(device.plans[0]).toEqual(fleet.plans[0]);
    expect(await refusal(custom(source, { solver: 'lbfgs' }))).toContain('cannot honour constraints');
  });

  test.for([
    ['export const build = 1', 'must export a function as its default'],
    ['export default () => { throw new Error("no sensor") }', 'm.mjs failed for node "1": no sensor'],
    ['export default () => ({ variables: 1, cost: { quadratic: true } })', 'cost.evaluate'],
    ['export default ({ index }) => ({ variables: index + 1 })', 'gives node "2" other variables'],
  ])('is refused for `%s`', async ([source, message]) => {
    expect(await refusal(custom(source))).toContain(message);
  });
});

describe('with samples', () => {
  const live = (columns, keys) => ({
    ...level({ features: ['x'], owner: 'n', ...keys }),
    samples: { every: 0.5, window: 9, columns },
  });

  test('nodes start empty, and the data becomes a replay', async () => {
    const scenario = await load(
      live({ x: { topic: 'plug/{node}', field: 'a.b', maxAge: 60 }, y: { pin: 7 } }),
      { 'd.csv': 'n,x,y\n2,1,5\n' },
    );
    expect(scenario.plans[1].problem.cost).toMatchObject({ window: 9, rows: { count: 0, width: 1 } });
    expect(scenario.samples.replay.map(listsOf)).toEqual([[], [[1, 5]], []]);
    expect(scenario.samples).toMatchObject({ everyMs: 500, columns: ['x', 'y'] });
    expect([...scenario.samples.sources.values()]).toEqual([
      { kind: 'topic', topic: 'plug/{node}', field: 'a.b', maxAgeMs: 60_000, scale: 1, offset: 0 },
      { kind: 'pin', pin: '7', scale: 1, offset: 0 },
    ]);
  });

  test('a device needs no recording, and reads labels as the file would', async () => {
    const { samples } = await load(live({}, { loss: 'logistic' }), {}, { only: '1' });
    expect(['ON', 0, 'unavailable'].map((reading) => targetOf(samples.target, reading))).toEqual([
      1,
      -1,
      NaN,
    ]);
  });

  test.for([
    [{ z: { pin: 'A0' } }, 'samples.columns.z: the problem uses no column "z"'],
    [{ x: { pin: 'A0', topic: 't' } }, 'samples.columns.x.pin: this key does not go with "topic"'],
    [{ x: { device: 'Light' } }, 'samples.columns.x.read: name the property'],
  ])('the source %j is refused', async ([columns, message]) => {
    expect(await refusal(load(live(columns, { data: undefined })))).toContain(message);
  });
});
