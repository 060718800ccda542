import { describe, expect, test } from 'vitest';
import { load, refusal } from './files.ts';

const problem = { kind: 'feasibility', variables: 1 };
const fleet = (network, files) => load({ problem, network }, files);
const linked = (table, network) => fleet({ links: 'l.csv', ...network }, { 'l.csv': table });
const neighboursOf = ({ plans }) => plans.map((plan) => plan.links.neighbours.map((link) => link.index));
const arcsOf = ({ ids, network }) =>
  network.arcs.map(({ from, to, delivery }) => `${ids[from]}>${ids[to]} ${delivery}`);

test.for([
  [
    'clique',
    3,
    [
      [1, 2],
      [0, 2],
      [0, 1],
    ],
  ],
  [
    'ring',
    4,
    [
      [1, 3],
      [0, 2],
      [1, 3],
      [0, 2],
    ],
  ],
  ['ring', 2, [[1], [0]]],
  ['ring', 1, [[]]],
  ['line', 3, [[1], [0, 2], [1]]],
  ['star', 4, [[1, 2, 3], [0], [0], [0]]],
  ['grid', 5, [[1, 3], [0, 2, 4], [1], [0, 4], [1, 3]]],
  [
    'expander',
    4,
    [
      [1, 2, 3],
      [0, 2, 3],
      [0, 1, 3],
      [0, 1, 2],
    ],
  ],
])('a %s of %i has the links of its definition', async ([topology, nodes, expected]) => {
  const scenario = await fleet({ topology, nodes });
  expect(neighboursOf(scenario)).toEqual(expected);
  expect(scenario.network.arcs).toHaveLength(expected.flat().length);
});

test('an expander has three links a node and short paths', async () => {
  for (const nodes of [5, 6, 10, 501]) {
    const neighbours = neighboursOf(await fleet({ topology: 'expander', nodes }));
    expect(neighbours.map((list) => list.length).filter((degree) => degree !== 3)).toEqual(
      nodes % 2 ? [2] : [],
    );
    let reached = [0];
    for (let hop = 0; hop < 1.5 * Math.log2(nodes); hop++)
      reached = [...new Set(reached.flatMap((node) => [node, ...neighbours[node]]))];
    expect(reached).toHaveLength(nodes);
  }
});

test('a geometric graph links exactly the pairs within its radius', async () => {
  const scenario = await fleet({ topology: 'geometric', nodes: 40, radius: 0.3 });
  const { positions } = scenario.network;
  const near = (a, b) =>
    a !== b && Math.hypot(positions[a][0] - positions[b][0], positions[a][1] - positions[b][1]) <= 0.3;
  expect(neighboursOf(scenario)).toEqual(
    positions.map((_, a) => [...positions.keys()].filter((b) => near(a, b))),
  );
  expect(scenario.warnings).toEqual([]);
});

test('a radius too short to connect the fleet is refused, offering one that does', async () => {
  const radius = (await refusal(fleet({ topology: 'geometric', nodes: 40, radius: 0.05 }))).match(
    /Try (.*)\.$/,
  )[1];
  expect((await fleet({ topology: 'geometric', nodes: 40, radius })).ids).toHaveLength(40);
});

describe('a link table', () => {
  test.for([
    ['as specified', 'from,to,delivery\n2,1,0.85\n1,2,1\n'],
    ['with percentages and decimal commas', 'From;To;Delivery\n2;1;85,0 %\n1;2;100%\n'],
    ['with three decimals after a comma', 'from\tto\tdelivery\n2\t1\t0,850\n1\t2\t1,000\n'],
    ['with no header, self-links and dead links', '2 2 0.0\n2 1 0.85\n1 2 1\n1 1 1\n'],
    ['with ids from a data frame', ',from,to,delivery\n0,2,1.0,0.85\n1,1,2.0,1\n'],
    ['with a row given twice', 'to,from,delivery\n1,2,0.85\n2,1,1\n1,2,.85\n'],
  ])('is read %s', async ([, table]) => {
    const scenario = await linked(table);
    expect([scenario.ids, arcsOf(scenario), scenario.warnings]).toEqual([
      ['2', '1'],
      ['2>1 0.85', '1>2 1'],
      [],
    ]);
  });

  test('tells agents the direction of each link, and nothing of its delivery', async () => {
    const { plans } = await linked('from,to,delivery\na,b,0.5\nb,c,0.5\nc,a,0.5\nb,a,0\n');
    expect(plans[0].links.neighbours).toEqual([
      { index: 1, outgoing: true, incoming: false },
      { index: 2, outgoing: false, incoming: true },
    ]);
  });

  test('has a node that cannot answer named, and ids that look alike', async () => {
    const { warnings } = await linked('from,to,delivery\nhub,shed,1\nshed,hub,1\nhub,Shed,1\n');
    expect(warnings).toEqual([
      expect.stringContaining('"shed" and "Shed" are taken as two nodes'),
      expect.stringContaining('no path leads both to and from "Shed"'),
    ]);
  });

  test.for([
    ['1,3,1', 'l.csv:3: the network has no node "3". The nodes are "1" and "2".'],
    ['2,1,85', 'l.csv:3: a delivery is a chance from 0 to 1, or has a % sign, but this one is 85.'],
    ['1,2,0.4', 'l.csv:3: the link from "1" to "2" has another delivery on line 2.'],
  ])('is refused for the row %s', async ([row, message]) => {
    expect(await refusal(linked(`from,to,delivery\n1,2,1\n${row}\n`, { nodes: 2 }))).toBe(message);
  });
});

test.for([
  [{ events: [{ at: 1, crash: 9 }] }, 'network.events[0].crash: the network has no node "9"'],
  [{ events: [{ at: 1, cut: [[1, 3]] }] }, 'network.events[0].cut[0]: there is no link from "1" to "3"'],
  [{ events: [{ at: 1, crash: 1, heal: true }] }, 'exactly one of'],
  [{ delay: { min: 2, max: 1 } }, 'min (2) is above max (1)'],
  [{ mtu: 47 }, 'network.mtu: expected a whole number from 48'],
  [{ links: 'l.csv' }, 'not both'],
  [{ radius: 0.5 }, 'no other network takes one'],
])('the network %j is refused', async ([keys, message]) => {
  expect(await refusal(fleet({ topology: 'ring', nodes: 4, ...keys }))).toContain(message);
});
