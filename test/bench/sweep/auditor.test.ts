import { describe, expect, test } from 'vitest';
import { Auditor, Breach } from '../../../bench/sweep/auditor.ts';
import { linearProblem } from '../../../bench/sweep/parts/control-problem.ts';
import { fitProblem } from '../../../bench/sweep/parts/fit-problem.ts';
import { knownBox, knownHalfspace } from '../../../bench/sweep/parts/known-constraints.ts';
import { addDigests, memberDigestOf } from '../../../src/runtime/status.ts';

const rows = [1, 2, 6].map((y) => [{ a: [], y }]);
/** The mean of three nodes' readings: 3, and 3.5 without node 1. */
const level = (isHarsh = false) =>
  fitProblem({ loss: 'squared', features: 0, intercept: true, l2: 0 }, rows, { isHarsh });
const digestOf = (...nodes) => nodes.map(memberDigestOf).reduce((a, b) => addDigests(a, b));

function auditorOf(problem, parts = [[0, 1, 2]]) {
  const network = { count: 3, links: [], events: [], parts };
  return new Auditor({ solver: 'newton', selfJudging: true, problem, network, stop: { tolerance: 1e-8 } }, 0);
}

function agentOf({ named = [], ...said } = {}) {
  const whole = { status: 'converged', members: 3, memberDigest: digestOf(0, 1, 2), x: [3], digits: -1 };
  const standing = { ...whole, ...said, named: Int32Array.from(named), namedCount: named.length };
  return { standing, arenaBytes: 16, buffer: new Float64Array(2), queue: [] };
}

const claiming = (problem, said) => () => auditorOf(problem).watch(0, 0, agentOf(said));
const resultOf = (status, x, more = {}) => ({ status, nodes: [0, 1, 2].map(() => ({ x })), ...more });

describe('a claim', () => {
  const part = { status: 'partial', members: 2, memberDigest: digestOf(0, 2), x: [3.5] };

  test('passes if it is true', () => {
    expect(claiming(level(), {})).not.toThrow();
    expect(claiming(level(), part)).not.toThrow();
    expect(claiming(level(true), { status: 'budget', x: [3.002], digits: 3 })).not.toThrow();
  });

  test.each([
    [{ x: [3.000001] }, /the error is/],
    [{ x: [Number.NaN] }, /it holds NaN/],
    [{ ...part, x: [3] }, /the error is/],
    [{ ...part, status: 'converged' }, /says converged for 2$/],
    [{ status: 'partial' }, /says partial for 3$/],
    [{ ...part, members: 1 }, /no such set/],
    [{ ...part, memberDigest: digestOf(0, 0) }, /no such set/],
    [{ ...part, memberDigest: digestOf(1, 2), x: [4] }, /not among them/],
    [{ status: 'infeasible' }, /there is an optimum/],
    [{ status: 'unbounded' }, /there is an optimum/],
    [{ status: 'diverged' }, /no cause/],
    [{ status: 'waiting' }, /there are rows/],
    [{ status: 'budget' }, /well conditioned/],
    [{ named: [0] }, /the data determine them/],
  ])('fails if it is %j', (lie, why) => {
    expect(claiming(level(), lie)).toThrow(why);
  });

  test('fails if it trusts a digit too many', () => {
    expect(claiming(level(true), { status: 'budget', x: [3.002], digits: 4 })).toThrow(/trusts 4 digits/);
  });

  test('is judged by cost and feasibility where the optimum is not unique', () => {
    const edge = linearProblem(2, -1, [knownBox([0, 0], [1, 1]), knownHalfspace([1, 1], 1)]);
    expect(claiming(edge, { x: [0.25, 0.75], named: [0, 1] })).not.toThrow();
    expect(claiming(edge, { x: [0.25, 0.7499] })).toThrow(/the error is/);
    expect(claiming(edge, { x: [-0.001, 1.001] })).toThrow(/the error is/);
  });

  test.each([
    ['unbounded', [knownHalfspace([1], 1)]],
    ['infeasible', [knownHalfspace([1], 1), knownHalfspace([-1], -2)]],
  ])('must be %s where the problem is', (status, known) => {
    expect(claiming(linearProblem(1, 1, known), { status })).not.toThrow();
    expect(claiming(linearProblem(1, 1, known), {})).toThrow(`the problem is ${status}`);
  });
});

test('the end of a run is checked too', () => {
  const closing =
    (result, limited = false, auditor = auditorOf(level())) =>
    () =>
      auditor.close(result, limited);
  expect(closing(resultOf('converged', [3]))).not.toThrow();
  expect(closing(resultOf('converged', [3.001]))).toThrow(/the error is/);
  expect(closing(resultOf('partitioned', [3]))).toThrow(/in 1 parts/);
  expect(closing(resultOf('converged', [3]), false, auditorOf(level(), [[0], [1, 2]]))).toThrow(/in 2 parts/);
  expect(closing(resultOf('budget', [3]), true)).toThrow(/had not settled/);
  expect(closing(resultOf('budget', [4], { digits: 2 }), false, auditorOf(level(true)))).toThrow(
    /trusts 2 digits/,
  );
});

test.each([
  ['takes a buffer', (agent) => Object.assign(agent, { buffer: new Float64Array(2) })],
  ['lengthens a list', (agent) => agent.queue.push(1)],
  ["misstates its arena's size", (agent) => Object.assign(agent, { arenaBytes: 8 })],
])('an agent fails if it %s', (_, change) => {
  const [auditor, agent] = [auditorOf(level()), agentOf()];
  const close = () => auditor.close(resultOf('converged', [3]), false);
  auditor.watch(0, 0, agent);
  expect(close).not.toThrow();
  change(agent);
  expect(close).toThrow(Breach);
});

test('a gossip fleet ends as budget if it has no row, and only then', () => {
  const close = (problem, status) => () => {
    const network = { count: 3, links: [], events: [], parts: [[0, 1, 2]] };
    const trial = { solver: 'push', selfJudging: false, problem, network, stop: { tolerance: 1e-3 } };
    new Auditor(trial, 0).close(resultOf(status, [0.4]), false);
  };
  const empty = fitProblem({ loss: 'squared', features: 0, intercept: true, l2: 1 }, [[], [], []], {});
  expect(close(empty, 'budget')).not.toThrow();
  expect(close(empty, 'converged')).toThrow(/there is no row/);
  expect(close(level(), 'budget')).toThrow(Breach);
});
