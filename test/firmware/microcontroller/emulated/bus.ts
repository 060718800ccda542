import { onTestFinished } from 'vitest';
import { ReopeningPort } from '../../../../firmware/links/serial/reopening-port.ts';
import { plugCable } from '../../../../firmware/links/serial/virtual-cable.ts';
import { startNode } from '../../../support/processes.ts';
import { scratch } from '../../../support/scratch.ts';

/**
 * Joins a chip and real `motewise node --serial` processes, so that each hears all the others, through `disturb`.
 * Returns the processes.
 */
export async function joinNodes(chip, scenario, ids, { flags = [], disturb = (bytes) => bytes } = {}) {
  const at = scratch();
  const stations = [chip];
  const sendFrom = (sender) => (bytes) => {
    for (const station of stations) if (station !== sender) station.receive(disturb(bytes));
  };
  chip.sent = sendFrom(chip);
  const nodes = [];
  for (const id of ids) {
    const cable = await plugCable(at(`node-${id}`), at(`bus-${id}`));
    const station = { receive: (bytes) => port.write(bytes) };
    const port = new ReopeningPort(at(`bus-${id}`), 115_200, {
      opened() {},
      lost() {},
      received: sendFrom(station),
    });
    onTestFinished(() => port.close().then(() => cable.unplug()));
    stations.push(station);
    nodes.push(startNode(scenario, id, ['--serial', at(`node-${id}`), ...flags]));
  }
  return nodes;
}
