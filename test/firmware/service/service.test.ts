import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startAedes } from '../../support/brokers.ts';
import { writeFleet } from '../../support/line-fleet.ts';
import { eventually, startMotewise } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

const UNIT = fileURLToPath(new URL('../../../firmware/service/motewise.service', import.meta.url));

needs('systemd-analyze')('systemd accepts the unit, and rates its exposure at 2 of 10 or less', () => {
  const analyze = (...args) => spawnSync('systemd-analyze', [...args, UNIT], { encoding: 'utf8' });
  const verified = analyze('verify');
  expect(verified.status).toBe(0);
  expect(verified.stderr).not.toContain('motewise');
  expect(analyze('security', '--offline=true', '--threshold=20').status).toBe(0);
});

test('the unit loads the driver of each kind of USB port before its device list is read', () => {
  const unit = readFileSync(UNIT, 'utf8');
  const valuesOf = (key) =>
    [...unit.matchAll(new RegExp(`^${key}=(.*)$`, 'gm'))].flatMap(([, line]) => line.split(' '));
  for (const [group, driver] of [
    ['ttyUSB', 'usbserial'],
    ['ttyACM', 'cdc_acm'],
  ]) {
    expect(valuesOf('DeviceAllow')).toContain(`char-${group}`);
    for (const key of ['Wants', 'After']) expect(valuesOf(key)).toContain(`modprobe@${driver}.service`);
  }
});

test("the unit's command line runs a node, which ends with 0 at SIGTERM", async () => {
  const path = scratch();
  writeFileSync(path('fleet.key'), 'a key for the whole fleet');
  const { url } = await startAedes();
  const line = readFileSync(UNIT, 'utf8')
    .match(/^ExecStart=\S+ motewise (.*)$/m)[1]
    .replace('/etc/motewise/fleet.yaml', writeFleet(1))
    .replace(/\$\{NODE_ID\}/, '1')
    .replace('$NODE_FLAGS', `--mqtt ${url}`)
    .replace(/%[dS]/g, path(''));
  const node = startMotewise(line.split(' '));
  await eventually(() => expect(node.stdout).toContain('converged'));
  expect(await node.stop()).toBe(0);
});
