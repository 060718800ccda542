import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { InputError } from '../../src/scenario/input-error.ts';
import { pageHtml, pageJson } from '../../src/view/page-html.ts';
import { LivePages } from './live-pages.ts';
import type { WatchedFleets } from './watched-fleets.ts';

const RECORD_EVERY_MS = 1000;

const ROUTES = new Map([
  ['/', { type: 'text/html', write: pageHtml }],
  ['/page.json', { type: 'application/json', write: pageJson }],
]);

function parseAddress(address: true | string): { host: string; port: number } {
  const match = /^(?:\[(.+)\]:|([^:]+):)?(\d{1,5})$/.exec(address === true ? '0' : address);
  if (!match || Number(match[3]) > 65_535) {
    throw new InputError(
      `--web: expected PORT or HOST:PORT, such as 8080, and found ${JSON.stringify(address)}.`,
    );
  }
  return { host: match[1] ?? match[2] ?? '127.0.0.1', port: Number(match[3]) };
}

/** Any web site can point a name of its own at loopback, and would then be allowed to read the page. */
function isMeantForUs({ headers, socket }: IncomingMessage, host: string): boolean {
  if (!/^(::1$|(::ffff:)?127\.)/.test(socket.localAddress ?? '')) return true;
  const asked = (headers.host ?? '').replace(/:\d+$|[[\]]/g, '').toLowerCase();
  return isIP(asked) !== 0 || asked === 'localhost' || asked === host.toLowerCase();
}

/** `address` is the value of `--web`. The server only shows: no request changes anything. */
export async function serveLivePage(
  fleets: WatchedFleets,
  address: true | string,
): Promise<{ url: string; close(): Promise<void> }> {
  const { host, port } = parseAddress(address);
  const pages = new LivePages(fleets);
  const server = createServer((request, response) => {
    const reply = (status: number, type: string, body: string): void => {
      response.writeHead(status, {
        'Content-Type': `${type}; charset=utf-8`,
        'Cache-Control': 'no-store',
        'X-Content-Type-Options': 'nosniff',
      });
      response.end(body);
    };
    const [path, query] = (request.url ?? '').split('?');
    const route = ROUTES.get(path);
    if (!isMeantForUs(request, host))
      reply(403, 'text/plain', 'Open this page by address, or as localhost.\n');
    else if (!route) reply(404, 'text/plain', 'No such page.\n');
    else
      reply(200, route.type, route.write(pages.page(new URLSearchParams(query).get('fleet') ?? undefined)));
  });
  const shownHost = isIP(host) === 6 ? `[${host}]` : host;
  await once(server.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    const cause = code === 'EADDRINUSE' ? 'another program has that port' : code;
    throw new InputError(`--web: cannot listen on ${shownHost}:${port}: ${cause}.`);
  });
  const timer = setInterval(() => pages.record(performance.now() / 1000), RECORD_EVERY_MS);
  return {
    url: `http://${shownHost}:${(server.address() as AddressInfo).port}/`,
    async close() {
      clearInterval(timer);
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
