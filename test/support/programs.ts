import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'vitest';

const PACKAGES = {
  'systemd-analyze': 'systemd',
  mosquitto_passwd: 'mosquitto',
  ip: 'iproute2',
  unshare: 'util-linux',
  nsenter: 'util-linux',
};

export function findProgram(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** `needs('socat')('name', body)` is `test('name', body)`, skipped by name where socat is missing. */
export function needs(...programs) {
  const missing = programs.filter((name) => !findProgram(name));
  if (missing.length === 0) return test;
  const advice = `needs: sudo apt-get install ${missing.map((name) => PACKAGES[name] ?? name).join(' ')}`;
  return (name) => {
    if (process.env.MOTEWISE_NO_SKIP) {
      test(name, () => {
        throw new Error(advice);
      });
    } else {
      console.warn(`skipped "${name}", which ${advice}`);
      test.skip(`${name} (${advice})`);
    }
  };
}
