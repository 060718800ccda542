import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import type { IClientOptions, MqttClient } from 'mqtt';
import { FaultLog } from '../../node/fault-log.ts';
import type { Log } from '../transport.ts';
import type { BrokerAccess } from './broker-access.ts';

const require = createRequire(import.meta.url);

const CONNECT_MS_MAX = 10_000;

type SocketError = NodeJS.ErrnoException & { reason?: string };

function openSocket({ url, ca, cert, key }: BrokerAccess): Socket {
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  if (protocol === 'mqtt:') return connectTcp({ host, port: Number(port || 1883) });
  const tls: typeof import('node:tls') = require('node:tls');
  const servername = isIP(host) ? undefined : host;
  return tls.connect({ host, port: Number(port || 8883), servername, ca, cert, key });
}

/** In words that stay the same from one attempt to the next: OpenSSL's messages and a host's addresses do not. */
function describeSocketError({ code, syscall, message, reason }: SocketError): string {
  if (syscall) return `${syscall} ${code}`;
  const cause = reason ?? (message || `connect ${code}`);
  if (/SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)/.test(code ?? '')) {
    return `its certificate is not trusted (${cause}); give its authority with --mqtt-ca`;
  }
  return cause;
}

/** Why an attempt ended with no CONNACK. `error` is the first that it met. */
function describeFailure(url: string, error: SocketError | undefined): string {
  // Whether a hang-up shows as an end, a reset or a broken pipe is a matter of timing.
  if (!error || error.code === 'ECONNRESET' || error.code === 'EPIPE') {
    const other = url.startsWith('mqtts:') ? 'want a client certificate or no TLS' : 'want mqtts://';
    return `the broker at ${url} hangs up before it accepts the connection: it may refuse a retained will (retain_available false), ${other}, or be full`;
  }
  if (error.message === 'connack timeout') {
    return `cannot reach the broker at ${url}: no answer in ${CONNECT_MS_MAX / 1000} s`;
  }
  // MQTT's own reason codes are numbers.
  if (typeof error.code === 'number') return `the broker at ${url}: ${error.message}`;
  return `cannot reach the broker at ${url}: ${describeSocketError(error)}`;
}

/**
 * A client that retries for ever, and tells `log` of each change. It keeps nothing while offline and does
 * not renew subscriptions, so subscribe on every `connect` event.
 */
export function connectBroker(
  access: BrokerAccess,
  log: Log,
  will?: IClientOptions['will'],
  keepAliveS = 30,
): MqttClient {
  // The package's main entry also loads WebSocket and SOCKS support.
  const Client: typeof MqttClient = require('mqtt/lib/client').default;
  const faults = new FaultLog(log);
  let firstError: SocketError | undefined;
  let wasConnected = false;
  const noteError = (error: Error): void => {
    firstError ??= error;
  };
  const client = new Client(
    // Nagle's algorithm holds a small frame back for 45 to 90 ms.
    () => openSocket(access).setNoDelay(true).on('error', noteError),
    {
      // Two clients with one id would evict each other every second, and neither would be told why.
      clientId: `motewise${randomBytes(7).toString('hex')}`,
      username: access.username,
      password: access.password,
      will,
      keepalive: keepAliveS,
      connectTimeout: CONNECT_MS_MAX,
      reconnectOnConnackError: true,
      resubscribe: false,
      // The offline queue has no bound, and the cache of packet lengths takes 12 MiB.
      queueQoSZero: false,
      writeCache: false,
    },
  );
  // Every sensor's topic adds listeners, once, so their number is no sign of a leak.
  client.setMaxListeners(0);
  client.on('error', noteError);
  client.on('connect', () => {
    wasConnected = true;
    faults.announce(`connected to ${access.url}`);
  });
  // One attempt can raise several errors, or none, so it is logged when it has ended.
  client.on('close', () => {
    const error = firstError;
    const cause = error ? describeSocketError(error) : 'it hung up';
    const fault = wasConnected
      ? `lost the broker at ${access.url}: ${cause}`
      : describeFailure(access.url, error);
    firstError = undefined;
    wasConnected = false;
    if (!client.disconnecting) faults.raise(fault);
  });
  return client;
}
