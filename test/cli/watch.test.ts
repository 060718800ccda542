import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { listenTo, reservePort, startAedes, startMosquitto } from '../support/brokers.ts';
import { eventually, MOTEWISE, startMotewise, startNode, startProgram } from '../support/processes.ts';
import { needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';
import { stateOf } from '../support/states.ts';
import { inkOf, MARKUP, visit } from '../view/browser.ts';
import { levelFleet } from '../view/fleets.ts';

const STEERING = '\x1b]0;title\x07\x1b[2J\n\t\u202e';

async function publisherOn(url) {
  const { client } = await listenTo(url, 'unused');
  return (topic, payload) =>
    client.publishAsync(
      `motewise/${topic}`,
      typeof payload === 'string' ? payload : JSON.stringify(payload),
      {
        retain: true,
        qos: 1,
      },
    );
}

/** The fields of the latest line about a node, from `online` on. */
function latestOf(watch, id) {
  const lines = watch.stdout.split('\n').map((line) => line.split('\t'));
  return lines.findLast((fields) => fields[2] === id)?.slice(3);
}

function addressOf(program) {
  return eventually(() => /http:\S+/.exec(program.stderr)[0]);
}

needs('mosquitto')(
  'piped lines follow real nodes, and one killed before the watch began is not online',
  async () => {
    const { url } = await startMosquitto();
    const file = levelFleet({ a: [1, 2], b: [6] });
    const [a, b] = ['a', 'b'].map((id) => startNode(file, id, ['--mqtt', url]));
    const watch = startMotewise(['watch', '--mqtt', url]);
    await eventually(() => expect(watch.stderr).toContain('connected'));
    await eventually(() => expect([a.state().status, b.state().status]).toEqual(['converged', 'converged']));
    await eventually(() =>
      expect(latestOf(watch, 'a')?.slice(0, 4)).toEqual(['yes', 'converged', '2/2', '3']),
    );

    await b.stop('SIGKILL');
    await eventually(() =>
      expect(latestOf(watch, 'a')?.slice(0, 4)).toEqual(['yes', 'partial', '1/2', '1.5']),
    );
    const late = startMotewise(['watch', '--mqtt', url]);
    await eventually(() =>
      expect(latestOf(late, 'b')?.slice(0, 5)).toEqual(['no', 'was converged', '2/2', '3', 'unknown']),
    );
    expect(await watch.stop('SIGINT')).toBe(0);
  },
);

test('a stored state stays unconfirmed and goes silent, its text is escaped, and --fleet leaves others out', async () => {
  const { url } = await startAedes();
  const publish = await publisherOn(url);
  await publish('other/z/state', stateOf());
  await publish('lab/a/availability', 'online');
  await publish('lab/a/state', stateOf({ heartbeat: 0, faults: [STEERING] }));
  await publish('lab/%1B[31m/state', '{"cut');
  const watch = startMotewise(['watch', '--mqtt', url, '--fleet', 'lab']);
  await eventually(() => expect(latestOf(watch, 'a')?.[0]).toBe('silent'));
  expect(latestOf(watch, 'a')[6]).toBe('\\u{1b}]0;title\\u{7}\\u{1b}[2J\\u{a}\\u{9}\\u{202e}');
  expect(latestOf(watch, '\\u{1b}[31m')[6]).toBe('its state is not a JSON object');
  expect(watch.stdout).not.toMatch(/\tyes\t|other/);
});

needs('socat')('on a terminal the table is redrawn in place, and Ctrl-C gives the screen back', async () => {
  const { url } = await startAedes();
  const publish = await publisherOn(url);
  const script = scratch()('watch.sh');
  writeFileSync(script, `exec "${process.execPath}" "${MOTEWISE}" watch --mqtt ${url}`);
  const env = { ...process.env, TERM: 'xterm' };
  const terminal = startProgram('socat', ['-', `EXEC:sh ${script},pty,setsid,ctty`], { env });
  await eventually(() => expect(terminal.stdout).toContain('No node has published'));
  await publish('lab/a/state', stateOf({ faults: [STEERING] }));
  await eventually(() =>
    expect(stripVTControlCharacters(terminal.stdout)).toMatch(/a +\w+ +(was )?converged +2\/2 +1\.5, -20/),
  );
  terminal.child.stdin.write('\x03');
  await terminal.ended;
  expect(terminal.stdout).not.toContain('\x1b]0;');
  expect(terminal.stdout.split('\x1b[?1049l')[1]).toContain('light = 1.5 and intercept = -20');
});

test('--frames prints the traffic of real nodes, and says when a payload is no frame', async () => {
  const { url } = await startAedes();
  const publish = await publisherOn(url);
  await publish('lab/x/inbox/y', 'hello');
  const watch = startMotewise(['watch', '--mqtt', url, '--frames']);
  await eventually(() => expect(watch.stdout).toContain('lab\ty -> x\t5 B\tnot a motewise frame'));
  const file = levelFleet({ a: [1, 2], b: [6] });
  for (const id of ['a', 'b']) startNode(file, id, ['--mqtt', url]);
  await eventually(() => expect(watch.stdout).toMatch(/[ab] -> [ab]\t\d+ B\t\w+ #\d+ .*values \[3\b/));
});

test('the page is served on loopback, and not to a request made under another name', async () => {
  const { url } = await startAedes();
  const address = await addressOf(startMotewise(['watch', '--mqtt', url, '--web']));
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  const statusOf = (path, host) =>
    new Promise((resolve) =>
      get(address + path, { headers: { host } }, (reply) => resolve(reply.resume().statusCode)),
    );
  expect(await statusOf('page.json', 'localhost:80')).toBe(200);
  expect(await statusOf('page.json', 'rebound.invalid')).toBe(403);
  expect(await statusOf('package.json', 'localhost')).toBe(404);
});

test('a missing broker flag, a bad address and a taken port each exit 2 with the cause', async () => {
  const { url, port } = await reservePort();
  const cases = [
    [[], 'watch needs --mqtt URL'],
    [['--mqtt', url, '--web', 'eighty'], '--web: expected PORT or HOST:PORT'],
    [['--mqtt', url, '--web', `${port}`], 'another program has that port'],
  ];
  for (const [flags, cause] of cases) {
    const watch = startMotewise(['watch', ...flags]);
    expect(await watch.ended).toBe(2);
    expect(watch.stderr).toContain(cause);
  }
});

needs('chromium')(
  'the live page follows the broker, keeps its text as text, and says when it is out of date',
  async () => {
    const { url } = await startAedes();
    const publish = await publisherOn(url);
    const watch = startMotewise(['watch', '--mqtt', url, '--web']);
    const { page, troubles } = await visit(await addressOf(watch));
    await page.getByText('Waiting for a fleet').waitFor();

    const hostile = stateOf({
      variables: [MARKUP, '</script>'],
      faults: [MARKUP],
      parent: 'b',
      heartbeat: 600,
    });
    await publish(`${MARKUP}/${MARKUP}/state`, hostile);
    await publish(`${MARKUP}/b/state`, stateOf({ heartbeat: 600 }));
    await publish('second/c/state', stateOf());
    await page.locator('.map circle.good').nth(1).waitFor();
    await page.locator('figcaption', { hasText: MARKUP }).waitFor();
    await page.reload();
    expect(await page.locator('h1').textContent()).toBe(MARKUP);
    expect(await page.locator('td').first().textContent()).toBe(MARKUP);
    expect(await page.locator('.map text').first().textContent()).toBe(MARKUP);
    expect(await page.locator('img').count()).toBe(0);

    await publish(`${MARKUP}/b/availability`, 'offline');
    await page.getByText('Offline: node b.').waitFor();
    expect(await page.locator('.map .dead').count()).toBe(1);
    await page.getByRole('link', { name: 'second' }).click();
    await page.getByRole('heading', { name: 'second' }).waitFor();
    expect(troubles).toEqual([]);

    await watch.stop();
    await page.getByText('out of date').waitFor();
    await page.close();
    expect(troubles.splice(0).filter((trouble) => !trouble.includes('net::ERR_'))).toEqual([]);
  },
);

needs('chromium')('up --web shows the fleet that it runs', async () => {
  const up = startMotewise(['up', levelFleet({ [MARKUP]: [1, 2], b: [6] }), '--web']);
  const { page } = await visit(await addressOf(up));
  await page.locator('.verdict.good', { hasText: 'intercept = 3' }).waitFor();
  expect(await page.locator('td').first().textContent()).toBe(MARKUP);
  await eventually(async () => expect((await inkOf(page))[0]).toBeGreaterThan(10));
  await page.close();
  expect(await up.stop('SIGINT')).toBe(0);
});
