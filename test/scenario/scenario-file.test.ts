import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadScenario, resolveScenario } from '../../src/scenario/load-scenario.ts';
import { load, refusal } from './files.ts';

const FILE = `version: 1
problem:
  kind: fit
  data: d.csv
  features: [light]
  target: temperature
network:
  topology: ring
  nodes: 2
  drop: 0.2
stop: {tolerance: 1e-7}
`;
const DATA = { 'd.csv': 'light,temperature\n1,2\n3,5\n' };

describe('a scenario means the same with', () => {
  test.for(
    Object.entries({
      'UTF-16 and Windows line ends': Buffer.from(`\ufeff${FILE.replaceAll('\n', '\r\n')}`, 'utf16le'),
      'a code fence, no-break spaces and curly quotes': `\`\`\`yaml\n${FILE.replace(': fit', ':\u00a0fit').replace('d.csv', '“d.csv”')}\`\`\`\n`,
      'capitals in a choice': FILE.replace('ring', 'Ring'),
      'numbers in other forms': FILE.replace('0.2', '".20"')
        .replace('1e-7', '0.000_000_1')
        .replace('nodes: 2', 'nodes: 2.0'),
      'a Windows path': FILE.replace('d.csv', '.\\d.csv'),
      'one feature without brackets': FILE.replace('[light]', 'light'),
      'empty sections and nulls': `${FILE}solver:\n  # name: grp\nsamples: null\n`,
      "the solver's name alone": `${FILE}solver: newton\n`,
      'yes for true': FILE.replace('  kind', '  intercept: Yes\n  kind'),
      'merged keys': FILE.replace('  topology: ring', '  <<: {topology: ring, drop: 0.9}'),
      'JSON indented with tabs': JSON.stringify(
        {
          problem: { kind: 'fit', data: 'd.csv', features: ['light'], target: 'temperature' },
          network: { topology: 'ring', nodes: 2, drop: 0.2 },
          stop: { tolerance: 1e-7 },
        },
        null,
        '\t',
      ),
    }),
  )('%s', async ([, text]) => {
    const [plain, other] = [await load(FILE, DATA), await load(text, DATA)];
    expect(other).toMatchObject({
      plans: plain.plans,
      network: { drop: 0.2 },
      stop: { tolerance: 1e-7 },
      name: 'fleet',
    });
  });
});

test('ids stay as they were typed', async () => {
  const { ids } = await load(FILE.replace('nodes: 2', 'nodes: [01, no, 1.10, 1e3, 0x1F, null, 12:30]'), DATA);
  expect(ids).toEqual(['01', 'no', '1.10', '1e3', '0x1F', 'null', '12:30']);
});

test.for([
  ['drop:', 'dorp:', 'fleet.yaml:10: network.dorp: unknown key "dorp". Did you mean "drop"?'],
  ['network:', 'netwrok:', 'fleet.yaml:7: netwrok: unknown key "netwrok". Did you mean "network"?'],
  ['kind:', 'knid:', 'fleet.yaml:3: problem.knid: unknown key "knid". Did you mean "kind"?'],
  ['ring', 'rign', 'fleet.yaml:8: network.topology: "rign" is not known. Did you mean "ring"?'],
  [
    'temperature',
    'temprature',
    'fleet.yaml:6: problem.target: d.csv has no column "temprature" on line 1. Did you mean "temperature"?',
  ],
  ['d.csv', 'd.cvs', 'fleet.yaml:4: problem.data: d.cvs does not exist. Did you mean "d.csv"?'],
  ['  kind: fit\n', '', 'fleet.yaml:2: problem.kind: this key is required.'],
  ['0.2', '20%', 'fleet.yaml:10: network.drop: expected a number from 0 to 1, but found "20%". Write 0.2.'],
  [
    '0.2',
    '0,2',
    'fleet.yaml:10: network.drop: expected a number from 0 to 1, but found "0,2". Write a decimal point, and no separator of thousands.',
  ],
  ['0.2', '', 'fleet.yaml:10: network.drop: expected a number from 0 to 1, but found nothing.'],
  ['nodes: 2', 'nodes: [a, b, a]', 'fleet.yaml:9: network.nodes[2]: "a" is listed twice.'],
  ['nodes: 2', 'nodes: 2\n  nodes: 3', 'fleet.yaml:10: the key "nodes" is given twice.'],
  [
    '[light]',
    'light, heat',
    'fleet.yaml:5: problem.features: write "light, heat" in brackets if it is a list, and decimals with a point.',
  ],
  [
    'tolerance: ',
    'tolerance:',
    'fleet.yaml:11: stop.tolerance:1e-7: unknown key "tolerance:1e-7". Put a space after the colon.',
  ],
  [
    'stop: {tolerance: 1e-7}',
    'tolerance: 1e-7',
    'fleet.yaml:11: tolerance: unknown key "tolerance". It belongs under "stop".',
  ],
  ['  nodes', '\tnodes', 'fleet.yaml:9: this line is indented with a tab. Use spaces.'],
  ['d.csv', '{node}.csv', 'fleet.yaml:4: put quotes around a value that holds {node}.'],
  [
    'version: 1',
    'version: 2\nnovelty: 1',
    'fleet.yaml:1: version: expected 1, the only version that this release reads, but found "2".',
  ],
  ['drop:', '"\\e[2J":', expect.stringContaining('unknown key "\\u{1b}[2J"')],
  ['drop:', '__proto__:', expect.stringContaining('unknown key "__proto__"')],
])('%j typed as %j is refused with its place and cure', async ([right, wrong, message]) => {
  expect(await refusal(load(FILE.replace(right, wrong), DATA))).toEqual(message);
});

test('overrides replace or remove single keys of a section', async () => {
  const { network, ids } = await load(FILE, DATA, { overrides: { network: { nodes: 1, drop: undefined } } });
  expect([ids, network.drop]).toEqual([['1'], 0]);
});

test('a document in memory is refused by key', async () => {
  const document = {
    problem: { kind: 'feasibility', variables: 2 },
    network: { topology: 'ring', nodes: 2.5 },
  };
  expect(await refusal(resolveScenario(document, { file: 'plan' }))).toMatch(
    /^plan: network\.nodes: expected a whole number/,
  );
});

test('the golden file of version 1 gives the plans that it always gave', async () => {
  const golden = (name) => new URL(`../golden/${name}`, import.meta.url).pathname;
  const { ids, variables, plans, network, stop } = await loadScenario(golden('scenario-v1.yaml'));
  const plain = (_, value) =>
    ArrayBuffer.isView(value) ? [...value] : Math.abs(value) === Infinity ? String(value) : value;
  const loaded = JSON.parse(JSON.stringify({ ids, variables, network, stop, plan: plans[1] }, plain));
  expect(loaded).toMatchObject(JSON.parse(readFileSync(golden('scenario-v1.json'), 'utf8')));
});
