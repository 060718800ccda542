import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { predictStream } from '../../cli/predict/from-stream.ts';
import { predict } from '../../cli/predict/predict.ts';
import { Predictor } from '../../cli/predict/predictor.ts';
import { readSavedAnswer } from '../../cli/predict/saved-answer.ts';
import { simulate } from '../../sim/simulate.ts';
import { writeLiveFleet } from '../firmware/sensors/sampling.ts';
import { folderWith, load } from '../scenario/files.ts';
import { eventually, startMotewise, startNode } from '../support/processes.ts';
import { csv, fitOf, solve, times } from './fits.ts';

/** y = 1 + 2a² + 3 sin(day), and node 1 reads 1 low and node 2 reads 1 high. */
const TRAINING = csv(
  'mote,t,a,y',
  times(16, (i) => {
    const [hour, a] = [3 * (i >> 1), i % 5];
    return [
      1 + (i % 2),
      `2024-03-13 ${hour}:00`,
      a,
      2 * (i % 2) + 2 * a * a + 3 * Math.sin((Math.PI * hour) / 12),
    ];
  }),
);
const PROBLEM = { features: ['a^2', 'daily(t)'], owner: 'mote', offsets: true, valid: { a: [0, '.inf'] } };

async function saved(problem = PROBLEM, table = TRAINING) {
  const { x: _, ...result } = await solve(problem, table, 2);
  return result;
}

/** Runs `predict` in this process, and gives its rows with their numbers rounded. */
async function run(result, table, flags = {}) {
  const folder = folderWith({ 'result.json': result, 'new.csv': table, 'fleet.yaml': fitOf(PROBLEM) });
  const [output, warnings] = [[], []];
  const spies = [
    vi.spyOn(process.stdout, 'write').mockImplementation((text) => output.push(text) > 0),
    vi.spyOn(console, 'error').mockImplementation((text) => void warnings.push(text)),
  ];
  onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()));
  await predict(join(folder, 'result.json'), join(folder, 'new.csv'), {
    ...flags,
    scenario: flags.scenario && join(folder, flags.scenario),
  });
  return {
    lines: output
      .join('')
      .replace(/-?\d+\.\d+(e-\d+)?/g, (number) => Number(Number(number).toFixed(4)))
      .trim()
      .split('\n'),
    warnings: warnings.join(),
  };
}

test("a table's rows take their node's offset, and have a residual where they have a target", async () => {
  const { lines, warnings } = await run(
    await saved(),
    'a;t;mote;y\n2;06:00;1;12\n2;18:00;2,0;\n-1;06:00;1;0\n1;06:00;9;0\n0,5;00:00;2;2\n',
  );
  expect(lines).toEqual(['line,prediction,residual', '2,11,1', '3,7,', '6,2.5,-0.5']);
  expect(warnings).toMatch(/new.csv:4: .*outside problem.valid.*new.csv:5: .*no offset for node "9"/);
});

test('rows that name no node take the mean level, with a warning, or that of --node', async () => {
  const [result, table] = [await saved(), '{"a": 1, "t": "06:00"}\n'];
  expect(await run(result, table)).toEqual({
    lines: ['line,prediction', '1,6'],
    warnings: expect.stringContaining('--node'),
  });
  expect(await run(result, table, { node: '2', json: true })).toEqual({
    lines: ['{"line":1,"prediction":7}'],
    warnings: '',
  });
});

test('a result of locate has nothing to predict', async () => {
  const scenario = {
    problem: { kind: 'locate', data: 'd.csv', position: ['a', 'b'], range: 'r' },
    network: { topology: 'line', nodes: 3 },
  };
  const result = simulate(await load(scenario, { 'd.csv': 'a,b,r\n0,0,5\n6,0,5\n3,9,5\n' }));
  await expect(run(result, 'a,b\n1,2\n')).rejects.toThrow('locate, so there is nothing to predict');
});

test("a node's last state serves, with its scenario", async () => {
  const state = { status: 'converged', variables: (await saved()).variables, x: [2, 3, 0, 1], offset: 0.5 };
  const states = `${JSON.stringify({ ...state, status: 'solving' })}\n${JSON.stringify(state)}\n`;
  expect((await run(states, 'a,t\n1,06:00\n', { scenario: 'fleet.yaml' })).lines[1]).toBe('2,6.5');
  await expect(run(states, 'a,t\n1,06:00\n')).rejects.toThrow('--scenario FILE');
  await expect(
    run({ ...state, variables: ['p', 'q', 'r', 's'] }, 'a,t\n1,06:00\n', { scenario: 'fleet.yaml' }),
  ).rejects.toThrow('is an answer for "p"');
});

test('a count is predicted as a rate, and a label with its chance', async () => {
  const counts = await saved({ loss: 'poisson', features: ['a'] }, 'a,y\n0,1\n0,5\n1,12\n1,12\n');
  expect((await run(counts, 'a\n0\n2\n')).lines).toEqual(['line,prediction', '2,3', '3,48']);
  const table = csv('a,y', ['0,dry', '0,dry', '0,dry', '0,wet', '1,wet', '1,wet', '1,wet', '1,dry']);
  const labels = await saved({ loss: 'logistic', features: ['a'], positive: 'wet' }, table);
  expect((await run(labels, 'a,y\n0,wet\n1,wet\n')).lines).toEqual([
    'line,prediction,score,probability,residual',
    '2,0,-1.0986,0.25,1',
    '3,1,1.0986,0.75,0',
  ]);
});

test('LIBSVM rows are predicted too', async () => {
  const result = await saved({ target: undefined }, '3 1:1\n4 2:1\n1\n6 1:1 2:1\n');
  expect((await run(result, '9 1:2 2:1 7:5\n')).lines).toEqual(['line,prediction,residual', '1,8,1']);
});

test.each([
  ['a,t\n1,06:00\n', 'is not JSON'],
  [{ status: 'converged' }, 'no valid "variables"'],
  [{ status: 'infeasible', variables: [] }, 'holds no answer'],
])('%j is refused as a result', async (result, words) => {
  await expect(run(result, 'a\n1\n')).rejects.toThrow(words);
});

test('under a header that lacks the one feature, "1,2" is not taken for 1.2', async () => {
  const folder = folderWith({ 'result.json': await saved({ features: ['a'] }) });
  const predictor = new Predictor(
    readSavedAnswer(join(folder, 'result.json'), undefined, vi.fn()),
    undefined,
    vi.fn(),
  );
  await expect(
    predictStream(new PassThrough().end('b,c\n1,2\n'), 'input', predictor, vi.fn(), vi.fn()),
  ).rejects.toThrow('no usable row');
});

test('a pipe is answered line by line, before it ends', async () => {
  const folder = folderWith({ 'result.json': await saved() });
  const program = startMotewise(['predict', join(folder, 'result.json'), '--json']);
  program.child.stdin.write('mote,t,a,y\n2,06:00,1,8\n');
  await eventually(() =>
    expect(JSON.parse(program.stdout)).toEqual({
      line: 2,
      prediction: expect.closeTo(7, 9),
      residual: expect.closeTo(1, 9),
    }),
  );
  program.child.stdin.end();
  expect(await program.ended).toBe(0);
});

test('a live node publishes its statistics, its fit, and the residual of a row that it had not seen', async () => {
  const node = startNode(
    writeLiveFleet({ problem: { statistics: true, offsets: true }, samples: { predict: true, window: 9 } }),
    '1',
  );
  node.child.stdin.write('u,y\n0,2\n1,2\n2,4\n3,8\n');
  // The line is 1 + 2u, and the residuals are 1, −1, −1 and 1.
  await eventually(() =>
    expect(node.state()).toMatchObject({
      statistics: { rows: 4, residualDeviation: expect.closeTo(Math.SQRT2, 9) },
      fit: { rows: 4, rmse: expect.closeTo(1, 9) },
      offset: expect.closeTo(0, 9),
    }),
  );
  node.child.stdin.write('4,29\n');
  await eventually(() =>
    expect(node.state().latest).toEqual({
      prediction: expect.closeTo(9, 9),
      residual: expect.closeTo(20, 9),
    }),
  );
});

test('a fit on written dates takes dates in any form, and one on numbers takes no dates', async () => {
  const dated = await saved({ features: ['t'] }, 't,y\n2024-03-13,0\n2024-03-14,1\n');
  for (const cell of ['15.03.2024', '45366', '1710460800000'])
    expect((await run(dated, `t\n${cell}\n`)).lines[1]).toBe('2,2');
  const counted = await saved({ features: ['t'] }, 't,y\n45364,0\n45365,1\n');
  await expect(run(counted, 't\n2024-03-15\n')).rejects.toThrow('is not a number');
});
