import { expect, onTestFinished } from 'vitest';
import { ReopeningPort } from '../../../../firmware/links/serial/reopening-port.ts';
import { plugCable } from '../../../../firmware/links/serial/virtual-cable.ts';
import { writeFleet } from '../../../support/line-fleet.ts';
import { eventually, startNode } from '../../../support/processes.ts';
import { needs } from '../../../support/programs.ts';
import { scratch } from '../../../support/scratch.ts';

// 100,000 bit/s for 72 ms an hour are 720 bytes, of which 540 may go at once.
const RADIO = { kind: 'uart', bitRate: 100_000, dutyCycle: 0.00002 };

needs('socat')(
  'a node counts every byte on its line against the duty cycle, and a kill does not renew it',
  async () => {
    const at = scratch();
    const cable = await plugCable(at('node'), at('air'));
    let bytes = 0;
    const air = await new Promise((resolve) => {
      const port = new ReopeningPort(at('air'), 115_200, {
        opened: () => resolve(port),
        lost() {},
        received: (chunk) => {
          bytes += chunk.length;
        },
      });
    });
    onTestFinished(async () => {
      await air.close();
      await cable.unplug();
    });
    // Gossip never rests, and nobody answers.
    const file = writeFleet(2, { solver: 'grp', network: { radio: RADIO, period: 0.1 } });
    const runUntilLimited = async () => {
      const node = startNode(file, '1', [`--serial=${at('node')}`, `--state=${at('state')}`]);
      await eventually(() => expect(node.state().airtime?.limited).toBe(true));
      await node.stop('SIGKILL');
      return node.state().airtime;
    };

    const first = await runUntilLimited();
    expect(first.allowance).toBe(0.072);
    await eventually(() => expect(bytes).toBeGreaterThan(200));
    expect(bytes).toBeLessThanOrEqual(540);
    expect(first.used).toBeGreaterThanOrEqual(bytes / 10_000 - 0.0005);
    const second = await runUntilLimited();
    expect(second.used).toBeGreaterThanOrEqual(first.used);
    expect(second.total).toBe(0);
    expect(bytes).toBeLessThanOrEqual(540);
  },
);
