// Plain JavaScript, because it runs before anything is compiled.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
const compiler = spawnSync('tsc -p tsconfig.json', { shell: true, stdio: 'inherit' });
if (compiler.status !== 0) process.exit(1);
chmodSync('dist/cli/main.js', 0o755);

const scripts = existsSync('dist/scripts') ? readdirSync('dist/scripts') : [];
for (const name of scripts.filter((file) => /^bundle-.*\.js$/.test(file))) {
  await import(`../dist/scripts/${name}`);
}
