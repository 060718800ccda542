import { mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { encodeCobs } from '../../../../firmware/links/serial/cobs.ts';
import { ReopeningPort } from '../../../../firmware/links/serial/reopening-port.ts';
import { SerialLine } from '../../../../firmware/links/serial/serial-line.ts';
import { plugCable } from '../../../../firmware/links/serial/virtual-cable.ts';
import { needs } from '../../../support/programs.ts';

const until = (check) => vi.waitUntil(check, { timeout: 30_000, interval: 5 });

function folder() {
  const path = mkdtempSync(join(tmpdir(), 'serial, lines-'));
  onTestFinished(() => rmSync(path, { recursive: true }));
  return (name) => join(path, name);
}

async function plug(a, b) {
  const cable = await plugCable(a, b);
  onTestFinished(() => cable.unplug());
  return cable;
}

function openLine(path, options = {}) {
  const heard = [];
  const news = [];
  const line = new SerialLine({
    path,
    baud: 115_200,
    frameBytesMax: 300,
    via: -1,
    deliver: (frame) => heard.push(Buffer.from(frame).toString()),
    log: (sentence) => news.push(sentence),
    ...options,
  });
  onTestFinished(() => line.close());
  return { line, heard, news, say: (text) => line.send(0, Buffer.from(text), text.length) };
}

async function openPair(options = {}) {
  const at = folder();
  const cable = await plug(at('a'), at('b'));
  const [a, b] = [openLine(at('a'), options), openLine(at('b'), options)];
  await until(() => !a.line.fault && !b.line.fault);
  return { a, b, at, cable };
}

needs('socat')('frames are copied, so the sender may reuse its buffer', async () => {
  const { a, b } = await openPair();
  const buffer = Buffer.alloc(8);
  for (const digit of '123') a.line.send(0, buffer.fill(digit), 1);
  await until(() => b.heard.length === 3);
  expect(b.heard).toEqual(['1', '2', '3']);
});

for (const options of [{ baud: 9600 }, { baud: 115_200, airRate: 9600 }]) {
  needs('socat')(`a flood is cut to a second's worth, and paced at ${JSON.stringify(options)}`, async () => {
    const { a, b } = await openPair(options);
    const start = performance.now();
    for (let i = 0; i < 10_000; i++) a.say(String(i).padEnd(93));
    // 96 bytes take 100 ms: one frame leaves at once, and eleven are the first to exceed a second.
    await until(() => b.heard.length === 12);
    expect(performance.now() - start).toBeGreaterThanOrEqual(1100);
    a.say('-1');
    await until(() => b.heard.length > 12);
    expect(b.heard.map(Number)).toEqual([...Array(12).keys(), -1]);
  });
}

needs('socat')('an unplugged port is noticed in silence, reopened, and sends nothing old', async () => {
  const { a, b, at, cable } = await openPair({ baud: 300 });
  for (let i = 0; i < 4; i++) a.say('waiting in the backlog'.repeat(3));
  await until(() => b.heard.length > 0);
  await cable.unplug();
  await until(() => a.line.fault && b.line.fault);
  a.say('sent while unplugged');
  b.heard.length = 0;
  await plug(at('a'), at('b'));
  await until(() => !a.line.fault && !b.line.fault);
  a.say('new');
  await until(() => b.heard.length > 0);
  expect(b.heard).toEqual(['new']);
  expect(b.news[1]).toContain('was unplugged');
});

needs('socat')('a symlink that comes to point elsewhere is followed', async () => {
  const at = folder();
  await Promise.all([plug(at('old'), at('old-far')), plug(at('new'), at('new-far'))]);
  symlinkSync(at('old'), at('radio'));
  const [near, far] = [openLine(at('radio')), openLine(at('new-far'))];
  await until(() => !near.line.fault && !far.line.fault);
  symlinkSync(at('new'), at('next'));
  renameSync(at('next'), at('radio'));
  await until(() => near.news.length === 3);
  near.say('hello');
  await until(() => far.heard.length > 0);
  expect(near.news[1]).toContain('now names another device');
});

needs('socat')('a station waits for silence on a bus, and ignores its own echo', async () => {
  const at = folder();
  await plug(at('node'), at('bus'));
  let echoed = 0;
  const bus = new ReopeningPort(at('bus'), 300, {
    opened() {},
    lost() {},
    received(bytes) {
      echoed += bytes.length;
      bus.write(bytes);
    },
  });
  onTestFinished(() => bus.close());
  const node = openLine(at('node'), { baud: 300, stations: 1 });
  await until(() => !node.line.fault && bus.isOpen);
  const chatter = setInterval(() => bus.write(encodeCobs(Buffer.from('busy'))), 10);
  node.say('mine');
  await until(() => node.heard.length > 80);
  clearInterval(chatter);
  expect(echoed).toBe(0);
  await until(() => echoed === 7);
  bus.write(encodeCobs(Buffer.from('last')));
  await until(() => node.heard.at(-1) === 'last');
  expect(node.heard).not.toContain('mine');
});

needs('socat')('a port that another program holds is named as such', async () => {
  const { at } = await openPair();
  const second = openLine(at('a'));
  await until(() => second.news.length > 0);
  expect(second.news[0]).toContain('another program is using it');
});

needs('socat')('a line that brings only noise asks about the baud rate, until a frame comes', async () => {
  const { a, b } = await openPair({ frameBytesMax: 4 });
  for (let i = 0; i < 10; i++) a.say(`no frame of this fleet ${i}`);
  expect(await until(() => b.line.fault)).toContain('is the other end at 115200 baud too?');
  a.say('fine');
  await until(() => !b.line.fault);
  expect(b.news.slice(1)).toEqual([expect.stringContaining('only noise'), expect.stringContaining('again')]);
});

test('a missing port and a plain file are each explained', async () => {
  const at = folder();
  writeFileSync(at('file'), '');
  const [missing, file] = [openLine(at('nothing')), openLine(at('file'))];
  await until(() => missing.news.length > 0 && file.news.length > 0);
  expect(missing.news[0]).toContain('there is no such device');
  expect(file.news[0]).toContain('it is not a serial port');
});
