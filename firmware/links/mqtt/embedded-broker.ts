import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';

export interface EmbeddedBroker {
  url: string;
  close(): Promise<void>;
}

/** An MQTT broker in this process, on loopback. With port 0 the system picks a free one. */
export async function startEmbeddedBroker(port = 0): Promise<EmbeddedBroker> {
  const broker = await Aedes.createBroker();
  // Aedes stores a retained message before it forwards it, and drops it as a duplicate if a later message
  // has overtaken it meanwhile. With a turn of the event loop each, none can.
  const { authorizePublish } = broker;
  broker.authorizePublish = (...args) => setImmediate(authorizePublish, ...args);
  const sockets = new Set<Socket>();
  // Nagle's algorithm holds a small frame back for 45 to 90 ms.
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    broker.handle(socket);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close();
      await new Promise<void>((done) => broker.close(done));
      for (const socket of sockets) socket.destroy();
    },
  };
}
