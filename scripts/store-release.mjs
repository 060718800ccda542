// Stores a release's nodes and their frames beside its scenarios, for test/release.
//   node scripts/store-release.mjs BUILT_CHECKOUT test/golden/release-N
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import { bundledNode, runFleet } from '../test/release/small-fleet.mjs';

const FRAMES_KEPT = 80;

const [checkout, folder] = process.argv.slice(2);
const motewise = (...args) =>
  execFileSync(process.execPath, [join(checkout, 'dist/cli/main.js'), ...args], { encoding: 'utf8' });

const cores = [];
const fleets = {};
const lines = [];
for (const file of readdirSync(folder).filter((name) => name.endsWith('.yaml'))) {
  const path = join(folder, file);
  const { nodes } = JSON.parse(motewise('sim', path, '--json'));
  const scripts = nodes.map(({ id }) => motewise('bundle', path, '--id', id).split(/(?=motewise\.plan=)/));
  const [[core]] = scripts;
  if (!cores.includes(core)) cores.push(core);
  const plans = scripts.map(([, plan]) => plan);
  const { agents, frames } = runFleet(
    plans.map((plan) => bundledNode(core, plan)),
    { untilMs: 120_000 },
  );
  fleets[file] = { core: cores.indexOf(core), plans, status: agents[0].status, x: agents[0].x };
  for (const { from, to, bytes } of frames.slice(0, FRAMES_KEPT)) {
    lines.push(`${file} ${from} ${to} ${Buffer.from(bytes).toString('hex')}\n`);
  }
}
writeFileSync(join(folder, 'frames.txt'), lines.join(''));
writeFileSync(join(folder, 'nodes.json.br'), brotliCompressSync(JSON.stringify({ cores, fleets })));
