import { InputError } from '../../../src/scenario/input-error.ts';
import type { LinkKind, PlannedLink } from '../link-kind.ts';
import { type PortPlan, planPorts } from '../port-plan.ts';
import type { Transport } from '../transport.ts';

/** A short frame and its answer, at ten bits a byte. */
const EXCHANGE_BITS = 1000;

interface SerialFlags {
  serial?: string[];
  baud: number;
  airRate?: number;
  board?: string;
}

export function portLink(port: PortPlan, neighbourCount: number): PlannedLink {
  const { peers, baud, airRate = baud } = port;
  // On a bus, every station may be waiting its turn.
  const stations = peers.length === 1 ? undefined : (peers.length || neighbourCount) + 1;
  const exchangeMs = (1000 * EXCHANGE_BITS) / Math.min(baud, airRate);
  return {
    peers,
    isSerial: true,
    retryMsMin: Math.ceil(exchangeMs * (stations ? 2 * stations : 1)),
    async open({ id, membership, neighbours, frameBytesMax, deliver, probe, log }) {
      const { SerialLine } = await import('./serial-line.ts');
      const { RollCall } = membership ? await import('./roll-call.ts') : {};
      const rollCall =
        membership && RollCall && new RollCall(id, membership, (call) => line.send(-1, call, call.length));
      const line: Transport = new SerialLine({
        ...port,
        stations,
        via: stations ? -1 : peers[0],
        frameBytesMax,
        deliver: rollCall ? (frame, via) => rollCall.take(frame) || deliver(frame, via) : deliver,
        closed: () => rollCall?.close(),
        log,
        changed: () => {
          for (const neighbour of peers.length > 0 ? peers : neighbours) probe(neighbour);
        },
      });
      return line;
    },
  };
}

export const SERIAL: LinkKind<SerialFlags> = {
  flags: [
    {
      usage: '--serial <[peer=]path>',
      help: 'a cable to that neighbour, or a shared bus or radio; repeatable',
      isRepeatable: true,
    },
  ],
  plan({ serial = [], baud, airRate, board }, scenario, index) {
    const ports = planPorts(scenario, index, serial, { baud, airRate });
    if (airRate && ports.length === 0) throw new InputError('--air-rate needs --serial PATH.');
    if (ports.some(({ path }) => path === board)) {
      throw new InputError(`--board: ${board} is also given as --serial. The board needs a port of its own.`);
    }
    return ports.map((port) => portLink(port, scenario.plans[index].links.neighbours.length));
  },
};
