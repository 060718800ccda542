import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import type { IClientOptions, MqttClient } from 'mqtt';
import type { Log } from '../transport.ts';
import type { BrokerAccess } from './broker-access.ts';

const require = createRequire(import.meta.url);

function openSocket({ url, ca, cert, key }: BrokerAccess): Socket {
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  if (protocol === 'mqtt:') return connectTcp({ host, port: Number(port || 1883) });
  const tls: typeof import('node:tls') = require('node:tls');
  const servername = isIP(host) ? undefined : host;
  return tls.connect({ host, port: Number(port || 8883), servername, ca, cert, key });
}

/**
 * A client that retries for ever, and tells `log` of each change. It keeps nothing while offline and does
 * not renew subscriptions, so subscribe on every `connect` event.
 */
export function connectBroker(access: BrokerAccess, log: Log, will?: IClientOptions['will']): MqttClient {
  // The package's main entry also loads WebSocket and SOCKS support.
  const Client: typeof MqttClient = require('mqtt/lib/client').default;
  let told = '';
  const tell = (message: string): void => {
    if (message !== told) log(message);
    told = message;
  };
  const client = new Client(
    () =>
      openSocket(access)
        // Nagle's algorithm holds a small frame back for 45 to 90 ms.
        .setNoDelay(true)
        .on('error', (error: NodeJS.ErrnoException) => {
          tell(`cannot reach the broker at ${access.url}: ${error.message || error.code}`);
        }),
    {
      // Two clients with one id would evict each other every second, and neither would be told why.
      clientId: `motewise${randomBytes(7).toString('hex')}`,
      username: access.username,
      password: access.password,
      will,
      keepalive: 30,
      connectTimeout: 10_000,
      reconnectOnConnackError: true,
      resubscribe: false,
      // The offline queue has no bound, and the cache of packet lengths takes 12 MiB.
      queueQoSZero: false,
      writeCache: false,
    },
  );
  client.on('connect', () => {
    tell(`connected to ${access.url}`);
    client.once('close', () => client.disconnecting || tell(`lost the broker at ${access.url}`));
  });
  client.on('error', (error: Error) => {
    // The socket's own errors were told above.
    if (!('syscall' in error)) tell(`the broker at ${access.url}: ${error.message}`);
  });
  return client;
}
