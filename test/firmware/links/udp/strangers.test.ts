import { createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { openUdpLink } from '../../../../firmware/links/udp/udp-link.ts';
import { openSocket, udpFlags, writeKey } from '../../../support/devices.ts';
import { eventually } from '../../../support/processes.ts';

const READING = Buffer.from('a frame with a private reading in it');

async function openLink(index, flags) {
  const [frames, met] = [[], []];
  const link = await openUdpLink(flags, {
    fleet: 'lab',
    id: 'ab'[index],
    ids: ['a', 'b'],
    index,
    fingerprint: 7,
    neighbours: [1 - index],
    frameBytesMax: 100,
    deliver: (frame) => frames.push(Buffer.from(frame).toString()),
    probe: (neighbour) => met.push(neighbour),
    log() {},
  });
  onTestFinished(() => link.close());
  const say = (text) => link.send(1 - index, Buffer.from(text), text.length);
  return { link, frames, met, say, port: Number(new URL(link.address).port) };
}

/** Links a to b through a relay, which keeps what a sends and can take another address, as a NAT does. */
async function linkedPair() {
  const keyFile = writeKey('one');
  const b = await openLink(1, udpFlags(keyFile));
  const inner = await openSocket();
  const relay = { sent: inner.heard, outer: undefined, move: undefined };
  let portOfA = 0;
  inner.on('message', (datagram, { port }) => {
    portOfA = port;
    relay.outer.send(datagram, b.port, '127.0.0.1');
  });
  relay.move = async (host) => {
    const outer = await openSocket(host);
    relay.outer?.removeAllListeners('message');
    relay.outer = outer.on('message', (datagram) => inner.send(datagram, portOfA, '127.0.0.1'));
  };
  await relay.move('127.0.0.1');
  const a = await openLink(0, udpFlags(keyFile, inner));
  await eventually(() => expect([a.met, b.met]).toEqual([[1], [0]]));
  /** Datagrams on loopback keep their order, so all that came before has been dealt with. */
  const flush = async (word) => {
    a.say(word);
    await eventually(() => expect(b.frames).toContain(word));
  };
  return { a, b, relay, flush };
}

test('a frame travels as the documented ChaCha20-Poly1305 datagram, and nothing shows in the clear', async () => {
  const { relay, flush } = await linkedPair();
  await flush(READING.toString());
  expect(relay.sent.filter((datagram) => datagram.includes('private') || datagram.includes('"id"'))).toEqual(
    [],
  );
  const datagram = relay.sent.find(({ length }) => length === READING.length + 38);
  const key = hkdfSync('sha256', 'the key that is called one', '', 'motewise udp 1', 32);
  const cipher = createDecipheriv('chacha20-poly1305', key, datagram.subarray(9, 21), { authTagLength: 16 });
  cipher.setAAD(datagram.subarray(0, 21)).setAuthTag(datagram.subarray(-16));
  const content = Buffer.concat([cipher.update(datagram.subarray(21, -16)), cipher.final()]);
  expect(content).toEqual(Buffer.concat([Buffer.of(3), READING]));
});

test('a datagram that is repeated or has any byte altered delivers nothing', async () => {
  const { b, relay, flush } = await linkedPair();
  await flush('once');
  for (const datagram of [...relay.sent]) relay.outer.send(datagram, b.port, '127.0.0.1');
  const last = relay.sent.at(-1);
  for (const at of last.keys()) relay.outer.send(last.with(at, last[at] ^ 64), b.port, '127.0.0.1');
  await flush('end');
  expect(b.frames).toEqual(['once', 'end']);
  expect(b.met).toEqual([0]);
});

test('noise draws no reply, and a copied datagram none that is larger, and neither takes the link', async () => {
  const { a, b, relay, flush } = await linkedPair();
  await flush('x');
  await flush(READING.toString());
  const noisy = await openSocket();
  for (let length = 0; length < 60; length++) {
    noisy.send(
      Buffer.concat([relay.sent[0].subarray(0, length >> 1), randomBytes(length)]),
      b.port,
      '127.0.0.1',
    );
  }
  const copiers = [];
  for (const datagram of [...relay.sent]) {
    copiers.push([datagram, await openSocket()]);
    copiers.at(-1)[1].send(datagram, b.port, '127.0.0.1');
  }
  await flush('end');
  b.say('for a');
  await eventually(() => expect(a.frames).toEqual(['for a']));
  expect(noisy.heard).toEqual([]);
  expect(copiers.some(([, { heard }]) => heard.length > 0)).toBe(true);
  for (const [datagram, { heard }] of copiers) {
    expect(Buffer.concat(heard).length).toBeLessThanOrEqual(datagram.length);
  }
  expect(b.frames).toEqual(['x', READING.toString(), 'end']);
});

test.each([
  ['another key', () => ({ keyFile: writeKey('two') })],
  ['no key', () => ({ key: false })],
])('a node with %s is named, and never linked', async (_, keyFlags) => {
  const b = await openLink(1, udpFlags(writeKey('one')));
  const a = await openLink(0, { ...udpFlags(undefined, b), ...keyFlags() });
  await eventually(() =>
    expect(b.link.warnings.join()).toContain('from 127.0.0.1 have a different key, or none'),
  );
  expect([a.met, b.met]).toEqual([[], []]);
});

test('a link follows a node to another address', async () => {
  const { a, b, relay } = await linkedPair();
  await relay.move('127.0.0.2');
  await eventually(() => {
    a.say(READING.toString());
    b.say('to the new address');
    expect([a.frames.at(-1), b.frames.at(-1)]).toEqual(['to the new address', READING.toString()]);
  });
});

test('a node whose peer has another key says that it gets no answer, until some node calls it', async () => {
  const keyFile = writeKey('one');
  const stranger = await openLink(1, udpFlags(writeKey('two')));
  const a = await openLink(0, { ...udpFlags(keyFile), udpPeer: [`127.0.0.1:${stranger.port}`] });
  await eventually(() =>
    expect(a.link.warnings.join()).toContain(`no answer from 127.0.0.1:${stranger.port}`),
  );
  await openLink(1, { ...udpFlags(keyFile), udpPeer: [`127.0.0.1:${a.port}`] });
  await eventually(() => expect(a.link.warnings).toEqual([]));
});
