import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { InputError } from '../../../src/scenario/input-error.ts';
import { ANY_HOST, type Endpoint, nameOf, PORT_DEFAULT, type UdpSettings } from './settings.ts';

/** A peer that every node knows gets a whole fleet's first datagrams at once. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 20;

/** The broadcast address of each network that `host` is on. Loopback counts only if it is asked for, or alone. */
function broadcastAddresses(host: string): string[] {
  const octets = (address: string): number[] => address.split('.').map(Number);
  const broadcastOf = (address: string, netmask: string): string =>
    octets(address)
      .map((octet, i) => octet | (255 - octets(netmask)[i]))
      .join('.');
  const all = Object.values(networkInterfaces()).flatMap((list = []) =>
    list.filter(({ family }) => family === 'IPv4'),
  );
  const hasNetwork = all.some(({ internal }) => !internal);
  const chosen = all.filter(({ address, netmask, internal }) =>
    host === ANY_HOST
      ? internal !== hasNetwork
      : broadcastOf(address, netmask) === broadcastOf(host, netmask),
  );
  return [...new Set(chosen.map(({ address, netmask }) => broadcastOf(address, netmask)))];
}

async function bind(flag: string, endpoint: Endpoint, reuseAddr: boolean): Promise<Socket> {
  const socket = createSocket({ type: 'udp4', reuseAddr, recvBufferSize: RECEIVE_BUFFER_BYTES });
  try {
    await once(socket.bind(endpoint.port, endpoint.host), 'listening');
    return socket;
  } catch (error) {
    socket.close();
    const { code } = error as NodeJS.ErrnoException;
    const failure = `${flag}: cannot listen at ${nameOf(endpoint)}`;
    // The address may yet come, so this is no bad input, and a service is started again.
    if (code === 'EADDRNOTAVAIL') throw new Error(`${failure}: this machine does not have that address.`);
    throw new InputError(`${failure}: ${code === 'EADDRINUSE' ? 'another program has that port' : code}.`);
  }
}

/** A socket of one's own, from which all is sent, and one for beacons that all on this machine share. */
export class Sockets {
  /** Hears how each send went, with the host that it was for. */
  sent: (host: string, code: string | undefined) => void = () => {};
  private unsent = 0;
  private drained = (): void => {};

  private constructor(
    private readonly settings: UdpSettings,
    private readonly own: Socket,
    private readonly shared: Socket | undefined,
  ) {}

  static async open(settings: UdpSettings): Promise<Sockets> {
    const { host, port, beacon } = settings;
    const bindOwn = (port: number): Promise<Socket> => bind('--udp', { host, port }, false);
    const own = await (port === undefined ? bindOwn(PORT_DEFAULT).catch(() => bindOwn(0)) : bindOwn(port));
    if (!beacon) return new Sockets(settings, own, undefined);
    try {
      own.setBroadcast(true);
      // A socket that is bound to one address hears no broadcast, unless it is the broadcast address.
      const heardAt = host === ANY_HOST ? host : (broadcastAddresses(host)[0] ?? host);
      return new Sockets(
        settings,
        own,
        await bind('--udp-beacon', { host: heardAt, port: beacon.port }, true),
      );
    } catch (error) {
      own.close();
      throw error;
    }
  }

  get endpoint(): Endpoint {
    const { address, port } = this.own.address();
    return { host: address, port };
  }

  /** Worked out each time, since networks come and go. */
  get beaconEndpoints(): Endpoint[] {
    const { beacon, host } = this.settings;
    if (!beacon) return [];
    const hosts = beacon.host === undefined ? broadcastAddresses(host) : [beacon.host];
    return hosts.map((host) => ({ host, port: beacon.port }));
  }

  listen(take: (datagram: Buffer, from: Endpoint) => void): void {
    for (const socket of [this.own, this.shared]) {
      // Nothing can be sent to port 0.
      socket?.on(
        'message',
        (datagram, { address, port }) => port > 0 && take(datagram, { host: address, port }),
      );
      // A failed read is a lost datagram.
      socket?.on('error', () => {});
    }
  }

  send(datagram: Buffer, { host, port }: Endpoint): void {
    this.unsent++;
    this.own.send(datagram, port, host, (error: NodeJS.ErrnoException | null) => {
      this.sent(host, error?.code);
      if (--this.unsent === 0) this.drained();
    });
  }

  /** Lets the goodbyes leave first, but does not wait long for a name to be looked up. */
  async close(): Promise<void> {
    for (const socket of [this.own, this.shared]) socket?.removeAllListeners('message');
    if (this.unsent > 0) {
      await new Promise<void>((resolve) => {
        this.drained = resolve;
        setTimeout(resolve, 200).unref();
      });
    }
    this.shared?.close();
    await once(this.own.close(), 'close');
  }
}
