import { isIPv4 } from 'node:net';
import { InputError } from '../../../src/scenario/input-error.ts';
import { type KeyFlags, readKeys } from '../frame-key.ts';

export const PORT_DEFAULT = 47_400;
const BEACON_PORT_DEFAULT = 47_401;
export const ANY_HOST = '0.0.0.0';

export interface UdpFlags extends KeyFlags {
  udp?: string | true;
  udpPeer?: string[];
  udpBeacon?: string;
}

export interface Endpoint {
  host: string;
  port: number;
}

export interface UdpSettings {
  host: string;
  /** Left out, the usual port if it is free, and otherwise any. */
  port?: number;
  peers: Endpoint[];
  /** Without a `host`, beacons go to the broadcast address of each network that the socket is on. */
  beacon?: { host?: string; port: number };
  /** The first seals, and any opens. With none, datagrams travel in the clear. */
  keys: Buffer[];
}

export function nameOf({ host, port }: Endpoint): string {
  return `${host}:${port}`;
}

function parseEndpoint(flag: string, text: string, portMin: number): Partial<Endpoint> {
  const [, host = '', port] = /^\d+$/.test(text)
    ? ['', '', text]
    : (/^([\w.-]*)(?::(\d+))?$/.exec(text) ?? []);
  const isPortGood = port === undefined || (Number(port) >= portMin && Number(port) <= 65_535);
  if (!(host || port) || !isPortGood || (/^[\d.]+$/.test(host) && !isIPv4(host))) {
    throw new InputError(
      `${flag}: expected an IPv4 host, a port or both, such as 192.168.1.20:${PORT_DEFAULT}, and found ${JSON.stringify(text)}.`,
    );
  }
  return { host: host || undefined, port: port === undefined ? undefined : Number(port) };
}

function parseLocal(flag: string, text: string | true, portMin: number): Partial<Endpoint> {
  const { host, port } = text === true ? ({} as Partial<Endpoint>) : parseEndpoint(flag, text, portMin);
  if (host === 'localhost') return { host: '127.0.0.1', port };
  if (host !== undefined && !isIPv4(host))
    throw new InputError(`${flag}: ${host} is a name. Give an address, such as 192.168.1.20.`);
  return { host, port };
}

function parsePeer(text: string): Endpoint {
  const { host, port = PORT_DEFAULT } = parseEndpoint('--udp-peer', text, 1);
  if (host === undefined) throw new InputError(`--udp-peer: ${text} names no host, as 192.168.1.20 would.`);
  return { host, port };
}

export function readUdpSettings(flags: UdpFlags): UdpSettings {
  const { udp = true, udpPeer = [], udpBeacon = true } = flags;
  const { host = ANY_HOST, port } = parseLocal('--udp', udp, 0);
  const beacon = udpBeacon === 'off' ? undefined : parseLocal('--udp-beacon', udpBeacon, 1);
  return {
    host,
    port,
    peers: udpPeer.map(parsePeer),
    beacon: beacon && { host: beacon.host, port: beacon.port ?? BEACON_PORT_DEFAULT },
    keys: readKeys(flags),
  };
}
