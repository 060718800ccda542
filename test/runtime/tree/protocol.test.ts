import { describe, expect, test } from 'vitest';
import { addDigests, memberDigestOf } from '../../../src/runtime/status.ts';
import { CENSUS, Hub, OFFER, OWN_PART, REPORT, REQUEST, VERDICT } from './hub.ts';

const [FIRST, COMPLETE, PATIENT] = [1, 2, 4];
const digestOf = (...nodes) => nodes.map(memberDigestOf).reduce(addDigests);
/** The census of a leaf. */
const leaf = (node, boot = node) => [1, digestOf(node), boot];
const valuesOf = (messages) => messages.map(({ doubles }) => doubles);
const roundsOf = (messages) => messages.map(({ words }) => words[3]);

/** Node 1, in the tree of term 0 and priority 0, under node 0 and above nodes 2 and 3. */
function joined() {
  const hub = new Hub(1, [0, 2, 3]).say(0, [OFFER, 0, 0]).run(5000);
  return hub.say(2, [CENSUS, 0, 0, 0, ...leaf(2)]).say(3, [CENSUS, 0, 0, 0, ...leaf(3)]);
}

const gathering = () => joined().say(0, [REQUEST, 0, 0, 1, FIRST | COMPLETE], [5]);
const report = (hub, node, round, value) =>
  hub.say(node, [REPORT, 0, 0, round, ...(round === 1 ? leaf(node) : [])], [value]);

function reported() {
  const hub = report(report(gathering(), 2, 1, 20), 3, 1, 3);
  for (const node of [0, 2, 3]) hub.heard(node);
  return hub;
}

const verdict = (hub, value) => hub.say(0, [VERDICT, 0, 0, 0, 4, digestOf(0, 1, 2, 3)], [value]);

describe('a node between a parent and two children', () => {
  test('counts its subtree once both children have', () => {
    const hub = joined();
    const censuses = hub.heard(0, CENSUS).map(({ words }) => words.slice(0, 6));
    expect([hub.agent.parent, censuses]).toEqual([0, [[CENSUS, 0, 0, 0, 3, digestOf(1, 2, 3)]]]);
  });

  test('passes a request down, and the sum up once it is whole', () => {
    const hub = gathering();
    const request = { words: [REQUEST, 0, 0, 1, FIRST | COMPLETE], doubles: [5] };
    for (const child of [2, 3]) expect(hub.heard(child, REQUEST)).toMatchObject([request]);
    expect(report(hub, 2, 1, 20).heard(0, REPORT)).toEqual([]);
    const [{ words, doubles }] = report(hub, 3, 1, 3).heard(0, REPORT);
    expect([words.slice(0, 6), doubles]).toEqual([[REPORT, 0, 0, 1, 3, digestOf(1, 2, 3)], [OWN_PART + 23]]);
  });

  test('takes the verdict, and passes it down', () => {
    const hub = verdict(reported(), 42);
    expect([hub.standing.status, hub.standing.members, hub.standing.x[0]]).toEqual(['converged', 4, 42]);
    for (const child of [2, 3]) expect(valuesOf(hub.heard(child, VERDICT))).toEqual([[42]]);
  });

  test("does not add a child's report twice", () => {
    const hub = report(report(gathering(), 2, 1, 20), 2, 1, 20);
    expect(hub.heard(0, REPORT)).toEqual([]);
    expect(valuesOf(report(hub, 3, 1, 3).heard(0, REPORT))).toEqual([[OWN_PART + 23]]);
  });

  test('does not add a report of an earlier round', () => {
    const hub = reported()
      .say(0, [REQUEST, 0, 0, 2, COMPLETE], [6])
      .say(0, [REQUEST, 0, 0, 3, COMPLETE], [7]);
    report(report(report(hub, 2, 2, 500), 2, 3, 20), 3, 3, 3);
    expect(valuesOf(hub.heard(0, REPORT))).toEqual([[OWN_PART + 23]]);
  });

  test('does not add a report of another tree', () => {
    const hub = gathering().say(2, [REPORT, 0, 1, 1, ...leaf(2)], [500]);
    expect(valuesOf(report(report(hub, 2, 1, 20), 3, 1, 3).heard(0, REPORT))).toEqual([[OWN_PART + 23]]);
  });

  test('reports an overflow below it as its own', () => {
    const hub = gathering().say(2, [REPORT, 0, 0, 1, ...leaf(2)]);
    expect(valuesOf(report(hub, 3, 1, 3).heard(0, REPORT))).toEqual([[]]);
  });

  test('reports a sum that overflows as empty', () => {
    const hub = report(report(gathering(), 2, 1, 1.7e308), 3, 1, 1.7e308);
    expect(valuesOf(hub.heard(0, REPORT))).toEqual([[]]);
  });

  test('takes no verdict for a round in which it has not reported', () => {
    const hub = verdict(gathering(), 42);
    expect([hub.standing.status, hub.heard(2, VERDICT)]).toEqual(['solving', []]);
  });

  test('sits out a solve once its subtree has changed, until the next begins', () => {
    const hub = reported().say(2, [CENSUS, 0, 0, 1, ...leaf(2, 77)]);
    expect(roundsOf(hub.heard(0, CENSUS))).toEqual([1]);
    verdict(hub.say(0, [REQUEST, 0, 0, 2, COMPLETE], [6]), 42);
    expect([hub.standing.status, hub.heard(3, REQUEST)]).toEqual(['solving', []]);
    expect(roundsOf(hub.say(0, [REQUEST, 0, 0, 3, FIRST], [6]).heard(3, REQUEST))).toEqual([3]);
  });

  test('lets no report of a void solve bring back an old census', () => {
    const hub = gathering().say(2, [CENSUS, 0, 0, 1, 2, digestOf(2, 0), 77]);
    hub.heard(0);
    expect(report(hub, 2, 1, 20).heard(0, CENSUS)).toEqual([]);
  });

  test('goes on with a solve whose first request has crossed a census', () => {
    const hub = gathering().say(2, [CENSUS, 0, 0, 0, ...leaf(2)]);
    expect(valuesOf(report(report(hub, 2, 1, 20), 3, 1, 3).heard(0, REPORT))).toEqual([[OWN_PART + 23]]);
  });

  test('asks again for a solve, though its subtree is the same, when a child has new data', () => {
    const hub = verdict(reported(), 42).say(2, [CENSUS, 0, 0, 1, ...leaf(2)]);
    expect([hub.standing.status, roundsOf(hub.heard(0, CENSUS))]).toEqual(['solving', [1]]);
  });

  test('does not let the next request take the place of a verdict that is on its way', () => {
    const hub = reported();
    hub.deaf.add(2);
    verdict(hub, 42).say(0, [REQUEST, 0, 0, 2, FIRST], [6]).deaf.clear();
    expect(hub.run(5000).ends[2].heard.map(({ words }) => words[0])).toEqual([VERDICT, REQUEST]);
  });

  test('voids the solve when a child reboots', () => {
    const hub = reported().reboot(2).say(2, [OFFER, 0, 0]);
    expect(verdict(hub, 42).standing.status).toBe('solving');
    expect(hub.run(5000).heard(0, CENSUS).at(-1).words[4]).toBe(2);
  });

  test('voids the solve when a child leaves for another parent', () => {
    const hub = reported().say(2, [OFFER, 0, 0, 1]);
    expect([verdict(hub, 42).standing.status, hub.heard(0, CENSUS)[0].words[4]]).toEqual(['solving', 2]);
  });

  test.each([
    ['gives one more than its parent', [0], [1]],
    ['gives none under a released parent', [], []],
  ])('as its depth, %s', (_what, parentDepth, depth) => {
    const hub = new Hub(1, [0, 2]).say(0, [OFFER, 0, 0, ...parentDepth]).run(1000);
    expect(hub.heard(2, OFFER)[0].words).toEqual([OFFER, 0, 0, ...depth]);
  });

  test('founds the next term when its parent reboots', () => {
    const hub = reported().reboot(0).say(0, [OFFER, 0, 0]).run(1000);
    expect([hub.agent.parent, hub.heard(2, OFFER)[0].words.slice(0, 3)]).toEqual([-1, [OFFER, 1, 3]]);
  });

  test('joins a better tree, and no worse one', () => {
    const hub = joined();
    expect(hub.say(2, [OFFER, 0, 2]).agent.parent).toBe(0);
    expect(hub.say(2, [OFFER, 1, 2]).agent.parent).toBe(2);
  });

  test('does not join a tree that an earlier boot of its own has rooted', () => {
    const hub = joined().say(2, [OFFER, 5, 3]).run(1000);
    expect([hub.agent.parent, hub.heard(0, OFFER).at(-1).words.slice(0, 3)]).toEqual([-1, [OFFER, 6, 3]]);
  });

  test.each([
    ['a request from a child', 2, [REQUEST, 0, 0, 2, FIRST], [6]],
    ['a verdict from a child', 2, [VERDICT, 0, 0, 0, 4, 9], [6]],
    ['a census from its parent', 0, [CENSUS, 0, 0, 1, ...leaf(0)], []],
    ['a census of nobody', 2, [CENSUS, 0, 0, 1, 0, 0, 0], []],
    ['a first report with no census', 2, [REPORT, 0, 0, 1], [20]],
    ['a report of the wrong length', 2, [REPORT, 0, 0, 1, ...leaf(2)], [20, 20]],
    ['a request with no x', 0, [REQUEST, 0, 0, 2, FIRST], []],
    ['a request that is a word short', 0, [REQUEST, 0, 0, 2], [6]],
    ['an unknown verdict', 0, [VERDICT, 0, 0, 9, 4, 9], [6]],
    ['a verdict that names too many', 0, [VERDICT, 0, 0, 0, 4, 9], Array(18).fill(1)],
    ['an unknown type', 0, [23, 0, 0], []],
    ['an offer of the last term', 2, [OFFER, 2 ** 31 - 1, 0], []],
  ])('counts and drops %s', (_what, from, words, values) => {
    const hub = gathering().say(from, words, values);
    expect(hub.agent.counters.damaged).toBe(1);
    expect(valuesOf(report(report(hub, 2, 1, 20), 3, 1, 3).heard(0, REPORT))).toEqual([[OWN_PART + 23]]);
  });
});

describe('a root', () => {
  const rooted = (census) => new Hub(0, [1]).run(1000).say(1, [CENSUS, 0, 0, 0, ...census]);
  const ALL = [3, digestOf(1, 2, 3), 55];
  const SOME = [2, digestOf(1, 2), 55];

  test('solves as soon as it has counted the roster', () => {
    const hub = rooted(ALL)
      .say(1, [REPORT, 0, 0, 1, ...ALL], [1])
      .say(1, [REPORT, 0, 0, 2], [2]);
    expect(hub.ends[1].heard.slice(-3)).toMatchObject([
      { words: [REQUEST, 0, 0, 1, FIRST | COMPLETE | PATIENT], doubles: [0] },
      { words: [REQUEST, 0, 0, 2, COMPLETE | PATIENT], doubles: [OWN_PART + 1] },
      { words: [VERDICT, 0, 0, 0, 4, digestOf(0, 1, 2, 3)], doubles: [OWN_PART + 2] },
    ]);
  });

  test.each([
    ['some are missing', SOME],
    ['one is counted twice in place of another', [3, digestOf(1, 2, 2), 55]],
  ])('waits before it solves, if %s', (_what, census) => {
    const hub = rooted(census).run(5000);
    expect(hub.heard(1, REQUEST)).toEqual([]);
    expect(hub.run(120_000).heard(1, REQUEST)).toMatchObject([
      { words: [REQUEST, 0, 0, 1, FIRST | PATIENT] },
    ]);
  });

  test('calls the answer of some nodes partial', () => {
    const hub = rooted(SOME).run(120_000);
    hub.say(1, [REPORT, 0, 0, 1, ...SOME], [1]).say(1, [REPORT, 0, 0, 2], [2]);
    expect([hub.standing.status, hub.standing.members]).toEqual(['partial', 3]);
  });

  test('trusts no first round whose boots are not those that it counted', () => {
    const hub = rooted(SOME).run(120_000);
    hub.heard(1);
    expect(hub.say(1, [REPORT, 0, 0, 1, 2, digestOf(1, 2), 56], [1]).heard(1, REQUEST)).toEqual([]);
  });
});
