import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { connectAsync } from 'mqtt';
import { expect, onTestFinished } from 'vitest';
import { startEmbeddedBroker } from '../../firmware/links/mqtt/embedded-broker.ts';
import { eventually, startProgram } from './processes.ts';
import { findProgram } from './programs.ts';
import { scratch } from './scratch.ts';

/** Holds a port on loopback and hangs up on all who call, so that a broker that is not there yet has an address. */
export async function reservePort() {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const release = () => new Promise((done) => server.close(done));
  onTestFinished(release);
  const { port } = server.address();
  return { port, url: `mqtt://127.0.0.1:${port}`, release };
}

export async function startAedes(port = 0) {
  const broker = await startEmbeddedBroker(port);
  onTestFinished(() => broker.close());
  return broker;
}

/** Needs `needs('mosquitto')`. `settings` follow the listener's line; `start` starts it again after `stop`. */
export async function startMosquitto(settings = 'allow_anonymous true') {
  const { port, url, release } = await reservePort();
  const config = scratch()('mosquitto.conf');
  const lines = [
    `user ${userInfo().username}`,
    'set_tcp_nodelay true',
    `listener ${port} 127.0.0.1`,
    settings,
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  await release();
  const broker = {
    port,
    url,
    program: undefined,
    async start() {
      broker.program = startProgram(findProgram('mosquitto'), ['-c', config]);
      await eventually(() => expect(broker.program.stderr).toMatch(/version \S+ running/));
    },
  };
  await broker.start();
  return broker;
}

/** A plain MQTT.js client that has subscribed. `latest` holds each topic's last payload as text. */
export async function listenTo(url, filter = 'motewise/#', options = {}) {
  const client = await connectAsync(url, { reconnectPeriod: 0, ...options }, false);
  onTestFinished(() => client.endAsync(true));
  const messages = [];
  const latest = {};
  client.on('error', () => {});
  client.on('message', (topic, payload, { retain, qos }) => {
    messages.push({ topic, payload, retain, qos });
    latest[topic] = payload.toString();
  });
  await client.subscribeAsync(filter);
  return { client, messages, latest };
}
