import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { writeLevels } from '../harness/levels.ts';

/** A quarter of a byte a frame. The engine's own compiled code comes and goes by about half of this. */
const GROWTH_MAX = 250_000;

const printed = (...args) => JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));

test.each(['newton', 'grp', 'drp', 'push'])(
  'under %s an agent holds the one buffer that check states, and a million frames add nothing',
  (solver) => {
    const network = { drop: 0.2, duplicate: 0.1, corrupt: 0.05, mtu: 57 };
    const file = writeLevels({ solver, network, stop: { tolerance: 0 } });
    const { nodes } = printed('dist/cli/main.js', 'check', file, '--json');
    const { growth, buffers } = printed('--expose-gc', 'test/sim/million-frames.mjs', file);
    expect(buffers).toEqual(nodes.map(({ memoryBytes }) => [memoryBytes]));
    expect(growth).toBeLessThan(GROWTH_MAX);
  },
);
