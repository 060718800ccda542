// Fetches other builds of Node.js into a folder, and installs nothing on the host. Each function returns a program to run.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Debian 13, on which Raspberry Pi OS is built. */
const SUITE = 'trixie';
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

function requireProgram(program, remedy) {
  if (spawnSync(program, ['--version']).error) throw new Error(`${program} is missing: ${remedy}`);
}

const run = (program, args) => execFileSync(program, args, { stdio: ['ignore', 'ignore', 'inherit'] });

/** conda-forge's build for this host. */
export function fetchRelease(folder, version) {
  const node = join(folder, 'bin/node');
  if (existsSync(node)) return node;
  requireProgram('micromamba', "install it from conda-forge, or name only the platforms 'arm64 armv7'");
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  run('micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...channel, `nodejs=${version}`]);
  return node;
}

/** Debian's build for another processor, with the libraries that it needs, under qemu-user. */
export function fetchEmulated(folder, architecture, qemu) {
  requireProgram(qemu, 'sudo apt-get install qemu-user');
  const emulate = join(folder, 'emulate');
  if (existsSync(emulate)) return emulate;
  rmSync(folder, { recursive: true, force: true });
  const [apt, root] = [join(folder, 'apt'), join(folder, 'root')];
  for (const archive of downloadPackages(apt, architecture)) run('dpkg-deb', ['--extract', archive, root]);
  rmSync(apt, { recursive: true });
  symlinkSync('usr/lib', join(root, 'lib'));
  // A node forks `process.execPath`, and without binfmt_misc this host cannot run that itself.
  writeFileSync(
    join(folder, 'fork.cjs'),
    "process.execPath = require('node:path').join(__dirname, 'emulate');\n",
  );
  const command = `exec ${qemu} -L "$here/root" "$here/root/usr/bin/node" --require "$here/fork.cjs" "$@"`;
  writeFileSync(emulate, `#!/bin/sh\nhere=\${0%/*}\n${command}\n`, { mode: 0o755 });
  return emulate;
}

/** apt keeps its state in the folder, so it needs no root and takes no package to be installed already. */
function downloadPackages(folder, architecture) {
  const archives = join(folder, 'archives');
  for (const part of [archives, join(folder, 'lists')]) mkdirSync(join(part, 'partial'), { recursive: true });
  writeFileSync(join(folder, 'sources.list'), `deb [signed-by=${KEYRING}] ${hostMirror()} ${SUITE} main\n`);
  const options = Object.entries({
    'Dir::Etc::SourceList': join(folder, 'sources.list'),
    'Dir::Etc::SourceParts': '/dev/null',
    'Dir::State': folder,
    'Dir::State::status': '/dev/null',
    'Dir::Cache': folder,
    'APT::Architecture': architecture,
    'APT::Architectures': architecture,
  }).flatMap(([key, value]) => ['-o', `${key}=${value}`]);
  run('apt-get', [...options, 'update', '-qq']);
  run('apt-get', [...options, 'install', '-qq', '--download-only', '--no-install-recommends', 'nodejs']);
  return readdirSync(archives)
    .filter((name) => name.endsWith('.deb'))
    .map((name) => join(archives, name));
}

function hostMirror() {
  const query = ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'];
  const [mirror] = execFileSync('apt-get', query, { encoding: 'utf8' }).split('\n');
  if (!mirror) throw new Error('apt knows no mirror of Debian. On a Debian host: sudo apt-get update');
  return mirror;
}
