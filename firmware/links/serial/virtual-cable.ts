import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 5;
/** Ends socat when standard input closes, which it does however this process dies. */
const KEEPER = 'socat "$@" & trap "" INT TERM HUP; read -r _; kill $!; wait';

export interface VirtualCable {
  /** Both paths vanish, as a USB adapter's does. A new cable may then be plugged in at the same ones. */
  unplug(): Promise<void>;
}

/** Joins two new pseudo-terminals with socat, and links each to a path. Both paths lie in one folder. */
export async function plugCable(pathA: string, pathB: string): Promise<VirtualCable> {
  // socat gives commas and colons in an address a meaning, so the folder's name stays out of it.
  const ends = [pathA, pathB].map((path) => {
    if (dirname(resolve(path)) !== dirname(resolve(pathA)) || !/^[\w.-]+$/.test(basename(path))) {
      throw new Error(`a cable's ends need plain names in one folder, and ${path} is not one`);
    }
    return `pty,raw,echo=0,link=${basename(path)}`;
  });
  const keeper = spawn('sh', ['-c', KEEPER, 'sh', ...ends], {
    cwd: dirname(pathA),
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  let complaint: string | undefined;
  const complain = (cause: Buffer | Error): void => {
    complaint ??= cause.toString().trim();
  };
  keeper.on('error', complain).stderr.on('data', complain);
  const ended = new Promise<void>((done) => keeper.on('close', () => done()));
  const unplug = (): Promise<void> => {
    keeper.stdin.destroy();
    return ended;
  };
  while (!existsSync(pathA) || !existsSync(pathB)) {
    if (complaint !== undefined) {
      await unplug();
      throw new Error(
        complaint.includes('not found')
          ? 'pseudo-terminals need socat, which is not installed: sudo apt-get install socat'
          : `socat could not make ${pathA}: ${complaint}`,
      );
    }
    await sleep(POLL_MS);
  }
  return { unplug };
}
