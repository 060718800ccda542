import { onTestFinished } from 'vitest';
import { ReopeningPort } from '../../../../firmware/links/serial/reopening-port.ts';
import { plugCable } from '../../../../firmware/links/serial/virtual-cable.ts';

/**
 * Joins new ports at `paths` by a wire that keeps to its baud rate, which pseudo-terminals ignore. On a
 * `shared` one, as on RS-485, every station hears itself too, and bytes that are sent at once collide.
 */
export async function slowWire(paths, { baud, shared = false }) {
  const cables = await Promise.all(paths.map((path) => plugCable(path, `${path}-far`)));
  const wire = { bytes: 0, collisions: 0 };
  const queues = paths.map(() => []);
  const slotNow = () => Math.floor((performance.now() * baud) / 10_000);
  let slot = slotNow();
  const carry = () => {
    const heard = paths.map(() => []);
    for (const end = slotNow(); slot < end; slot++) {
      const sent = queues.map((queue) => queue.shift());
      const talkers = sent.filter((byte) => byte !== undefined);
      if (shared && talkers.length > 1) wire.collisions++;
      if (talkers.length === 0) continue;
      heard.forEach((bytes, i) => {
        const byte = shared ? talkers.reduce((a, b) => a & b) : sent[1 - i];
        if (byte !== undefined) bytes.push(byte);
      });
    }
    for (const [i, bytes] of heard.entries()) if (bytes.length > 0) ports[i].write(Buffer.from(bytes));
  };
  const ports = paths.map(
    (path, i) =>
      new ReopeningPort(`${path}-far`, baud, {
        opened() {},
        lost() {},
        received(bytes) {
          carry();
          wire.bytes += bytes.length;
          queues[i].push(...bytes);
        },
      }),
  );
  const timer = setInterval(carry, 2);
  onTestFinished(async () => {
    clearInterval(timer);
    await Promise.all(ports.map((port) => port.close()));
    await Promise.all(cables.map((cable) => cable.unplug()));
  });
  return wire;
}
