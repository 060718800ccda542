import { InputError } from '../../../src/scenario/input-error.ts';
import { requireKey } from '../frame-key.ts';
import type { LinkKind, PlannedLink } from '../link-kind.ts';
import type { UdpFlags } from './settings.ts';

export function udpLink(flags: UdpFlags): PlannedLink {
  return { peers: [], open: async (context) => (await import('./udp-link.ts')).openUdpLink(flags, context) };
}

/** Whether the flags ask for UDP. Throws if they ask for half of it. */
export function asksForUdp(flags: UdpFlags): boolean {
  if (flags.udp !== undefined) requireKey(flags, '--udp');
  else if (flags.udpPeer || flags.udpBeacon) throw new InputError('--udp-peer and --udp-beacon need --udp.');
  return flags.udp !== undefined;
}

export const UDP: LinkKind<UdpFlags> = {
  flags: [
    {
      usage: '--udp [address]',
      help: 'talk by UDP, with no broker, from [HOST][:PORT] (default: 0.0.0.0:47400)',
    },
    {
      usage: '--udp-peer <address>',
      help: 'a node at HOST[:PORT], from which to learn of the rest; repeatable',
      isRepeatable: true,
    },
    {
      usage: '--udp-beacon <address>',
      help: "where beacons go: [HOST][:PORT], or off (default: the local network's port 47401)",
    },
  ],
  plan: (flags) => (asksForUdp(flags) ? [udpLink(flags)] : []),
};
