import type { Log } from '../../firmware/links/transport.ts';
import { BYE, type Card, NO_ADDRESS, parseJson, STATE } from '../../firmware/links/udp/messages.ts';
import { nameOf, readUdpSettings, type UdpFlags } from '../../firmware/links/udp/settings.ts';
import { Sockets } from '../../firmware/links/udp/sockets.ts';
import { type Contact, Station } from '../../firmware/links/udp/station.ts';
import { printable } from '../../src/scenario/wording.ts';
import type { WatchedFleets } from './watched-fleets.ts';

const TICK_MS = 250;
const ASK_GAP_MS = 4000;
/** A node that is this quiet is called only when something tells of it again. */
const SILENCE_MS_MAX = 60_000;

type WatchedContact = NonNullable<Card['node']> & { askedAt: number };

/** Keeps `fleets` up to date from the nodes themselves, each of which refers it to more. Returns the way to stop. */
export async function watchUdp(
  fleets: WatchedFleets,
  flags: UdpFlags,
  { fleet, log }: { fleet?: string; log: Log },
): Promise<() => Promise<void>> {
  const asked = readUdpSettings(flags);
  // The usual port is left for a node on this machine.
  const settings = { ...asked, port: asked.port ?? 0 };
  const sockets = await Sockets.open(settings);
  const nodes = new Map<Contact, WatchedContact>();
  /** The endpoints that have been heard or called lately. */
  const recent = new Map<string, number>();
  const identity = { fleet, address: NO_ADDRESS, fingerprint: 0 };
  const station: Station = new Station(
    { settings, sockets, ...identity, log: (line) => log(printable(line)) },
    {
      answers: ({ address }, boot) =>
        address !== NO_ADDRESS && ![...nodes.keys()].some((each) => each.boot === boot),
      cardFor: () => ({ seeks: [], refers: [] }),
      introduced(contact, { node, refers }) {
        if (!node) return;
        const now = performance.now();
        if (!nodes.has(contact)) {
          nodes.set(contact, { ...node, askedAt: now });
          fleets.takeAvailability(node.fleet, node.id, true);
        }
        recent.set(nameOf(contact.endpoint), now + ASK_GAP_MS);
        for (const [, host, port] of refers) {
          if (recent.has(nameOf({ host, port }))) continue;
          recent.set(nameOf({ host, port }), now);
          station.call({ host, port });
        }
      },
      take(contact, type, body) {
        const node = nodes.get(contact);
        if (node && type === STATE) fleets.takeState(node.fleet, node.id, parseJson(body));
        if (!node || type !== BYE) return;
        fleets.takeAvailability(node.fleet, node.id, false);
        nodes.delete(contact);
      },
    },
  );
  const tick = (): void => {
    const now = performance.now();
    for (const [contact, node] of nodes) {
      if (now - contact.heardAt > SILENCE_MS_MAX) nodes.delete(contact);
      if (now - node.askedAt < ASK_GAP_MS) continue;
      node.askedAt = now;
      station.ask(contact);
    }
    for (const [name, at] of recent) if (now - at > ASK_GAP_MS) recent.delete(name);
    fleets.outage = nodes.size > 0 ? undefined : (station.faults[0] ?? 'no node answers by UDP');
  };
  const timer = setInterval(tick, TICK_MS);
  tick();
  return () => {
    clearInterval(timer);
    return station.close();
  };
}
