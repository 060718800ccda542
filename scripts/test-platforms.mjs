// `npm run test:platforms [-- NAME…]` runs the examples, and a node on a serial port, on other processors and other
// releases of Node.js. It needs an x64 Debian host, and fetches each build of Node.js into out/platforms.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { plugCable } from '../dist/firmware/links/serial/virtual-cable.js';
import { fetchEmulated, fetchRelease } from './fetch-node.mjs';

const PLATFORMS = {
  'node-22': (folder) => fetchRelease(folder, '22.22.3'),
  'node-24': (folder) => fetchRelease(folder, '24.16.0'),
  arm64: (folder) => fetchEmulated(folder, 'arm64', 'qemu-aarch64'),
  armv7: (folder) => fetchEmulated(folder, 'armhf', 'qemu-arm'),
};
const MOTEWISE = resolve('dist/cli/main.js');
const EXAMPLES = readdirSync('examples')
  .map((name) => `examples/${name}/fleet.yaml`)
  .filter(existsSync);
/** Engines may round a power or a logarithm differently, and a solver then stops elsewhere within its tolerance. */
const DIFFERENCE_MAX = 1e-6;
const WAIT_MS_MAX = 600_000;

function simulate(node, example) {
  const options = { encoding: 'utf8', timeout: WAIT_MS_MAX, stdio: ['ignore', 'pipe', 'pipe'] };
  return execFileSync(node, [MOTEWISE, 'sim', example, '--json'], options);
}

function checkClose(x, expected) {
  const difference = Math.hypot(...expected.map((entry, i) => entry - x[i])) / Math.hypot(...expected);
  if (!(difference <= DIFFERENCE_MAX)) throw new Error(`the answer differs by ${difference}`);
  return difference;
}

const references = new Map();

function checkExample(node, example) {
  if (!references.has(example)) references.set(example, simulate(process.execPath, example));
  const texts = [simulate(node, example), references.get(example)];
  if (texts[0] === texts[1]) return 'the same JSON as on this host';
  const [result, reference] = texts.map((text) => JSON.parse(text));
  if (result.status !== reference.status) throw new Error(`it is ${result.status}, not ${reference.status}`);
  return `the answer is within ${checkClose(result.nodes[0].x, reference.nodes[0].x).toExponential(0)} of this host's`;
}

/** One node on the platform and one on this host. Neither can find the line y = 2u + 3 from its own rows. */
async function checkSerialNode(node) {
  const folder = mkdtempSync(join(tmpdir(), 'motewise-'));
  const problem = {
    kind: 'fit',
    loss: 'squared',
    data: 'rows.csv',
    owner: 'node',
    features: ['u'],
    target: 'y',
  };
  const network = { topology: 'line', nodes: 2 };
  writeFileSync(join(folder, 'rows.csv'), 'node,u,y\n1,1,4\n1,1,6\n2,4,10\n2,4,12\n');
  writeFileSync(join(folder, 'fleet.json'), JSON.stringify({ version: 1, name: 'pair', problem, network }));
  const cable = await plugCable(join(folder, '1'), join(folder, '2'));
  const ends = [node, process.execPath].map((program, i) => {
    const flags = ['--id', `${i + 1}`, '--serial', `./${i + 1}`, '--json'];
    const end = { child: spawn(program, [MOTEWISE, 'node', 'fleet.json', ...flags], { cwd: folder }) };
    for (const stream of ['stdout', 'stderr']) {
      end[stream] = '';
      end.child[stream].on('data', (text) => {
        end[stream] += text;
      });
    }
    return end;
  });
  try {
    for (let waitedMs = 0; waitedMs < WAIT_MS_MAX; waitedMs += 100) {
      const ended = ends.find(({ child }) => child.exitCode !== null || child.signalCode !== null);
      if (ended) throw new Error(`a node ended:\n${ended.stderr}`);
      const states = ends.map(({ stdout }) => JSON.parse(stdout.split('\n').at(-2) ?? '{}'));
      if (states.every(({ status }) => status === 'converged')) {
        for (const { x } of states) checkClose(x, [2, 3]);
        return 'converged with a node on this host';
      }
      await sleep(100);
    }
    throw new Error(`the nodes did not converge:\n${ends[0].stderr}`);
  } finally {
    for (const { child } of ends) child.kill('SIGKILL');
    await cable.unplug();
    rmSync(folder, { recursive: true });
  }
}

const counts = { passed: 0, failed: 0 };

async function report(name, check) {
  try {
    console.log(`  ${name}: ${await check()}`);
    counts.passed++;
  } catch (error) {
    console.log(`  ${name}: FAILED: ${error.message}`);
    counts.failed++;
  }
}

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(PLATFORMS)) {
  if (!Object.hasOwn(PLATFORMS, name))
    throw new Error(`The platforms are ${Object.keys(PLATFORMS).join(', ')}.`);
  const node = PLATFORMS[name](resolve('out/platforms', name));
  const identity = execFileSync(node, ['-p', '[process.version, process.arch].join(" on ")'], {
    encoding: 'utf8',
  });
  console.log(`${name}: Node.js ${identity.trim()}`);
  for (const example of EXAMPLES) await report(example, () => checkExample(node, example));
  await report('a serial node', () => checkSerialNode(node));
}
console.log(`${counts.passed} passed, ${counts.failed} failed`);
process.exitCode = counts.failed > 0 ? 1 : 0;
