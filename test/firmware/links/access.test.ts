import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readSigner } from '../../../firmware/links/frame-key.ts';
import { readBrokerAccess } from '../../../firmware/links/mqtt/broker-access.ts';
import { listenTo, startMosquitto } from '../../support/brokers.ts';
import { untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

const shipped = (name) => readFileSync(new URL(`../../../firmware/service/${name}`, import.meta.url), 'utf8');

/** Makes NAME.crt and NAME.key, signed by `authority`, or without one, an authority. */
function certify(path, name, authority) {
  const signing = authority
    ? [
        '-CA',
        `${authority}.crt`,
        '-CAkey',
        `${authority}.key`,
        '-addext',
        'basicConstraints=CA:FALSE',
        '-addext',
        'subjectAltName=IP:127.0.0.1',
      ]
    : [];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.crt`;
  execFileSync('openssl', [...request.split(' '), ...signing], { cwd: path(''), stdio: 'pipe' });
}

function writePasswords(path, users) {
  writeFileSync(path('passwords'), users.map((user) => `${user}:secret-of-${user}\n`).join(''));
  execFileSync('mosquitto_passwd', ['-U', path('passwords')], { stdio: 'pipe' });
  return `password_file ${path('passwords')}`;
}

needs('mosquitto', 'openssl')('a fleet converges over TLS with the shipped Mosquitto settings', async () => {
  const path = scratch();
  for (const name of ['ca', 'other']) certify(path, name);
  for (const name of ['broker', '1', '2']) certify(path, name, 'ca');
  writeFileSync(path('mosquitto.acl'), shipped('mosquitto.acl').replaceAll('greenhouse', 'lab'));
  const settings = shipped('mosquitto.conf')
    .replace('listener 8883', '')
    .replaceAll('/etc/mosquitto/motewise', path(''));
  const broker = await startMosquitto(settings);
  const url = broker.url.replace('mqtt:', 'mqtts:');
  const file = writeFleet(2);
  const start = (id, authority) =>
    startNode(file, id, [
      '--mqtt',
      url,
      '--mqtt-ca',
      path(`${authority}.crt`),
      '--mqtt-cert',
      path(`${id}.crt`),
      '--mqtt-key',
      path(`${id}.key`),
    ]);

  const doubter = start('2', 'other');
  await eventually(() => expect(doubter.stderr).toMatch(/cannot reach the broker .*certificate/));
  const attempts = () => broker.program.stderr.match(/New connection|Client connection from/g).length;
  await eventually(() => expect(attempts()).toBeGreaterThanOrEqual(3));
  await doubter.stop();
  expect(doubter.stderr.match(/broker/g)).toHaveLength(1);
  expect(doubter.stderr).not.toContain('connected to');
  await untilSolved([start('1', 'ca'), start('2', 'ca')], [1, 2]);

  const mismatched = { mqtt: url, mqttCert: path('1.crt'), mqttKey: path('2.key') };
  expect(() => readBrokerAccess(mismatched)).toThrow('is not the key of');
  copyFileSync(path('1.key'), path('ca.crt'));
  expect(() => readBrokerAccess({ mqtt: url, mqttCa: path('ca.crt') })).toThrow('holds no certificate');
});

needs('mosquitto')(
  'passwords come from the environment or a file, are retried, and are never shown',
  async () => {
    const path = scratch();
    const broker = await startMosquitto(writePasswords(path, ['1']));
    const file = writeFleet(2);
    writeFileSync(path('password'), 'secret-of-2\n');
    const env = { ...process.env, MOTEWISE_MQTT_PASSWORD: 'secret-of-1' };
    const nodes = [
      startNode(file, '1', ['--mqtt', broker.url, '--mqtt-user', '1'], { env }),
      startNode(file, '2', [
        '--mqtt',
        broker.url,
        '--mqtt-user',
        '2',
        '--mqtt-password-file',
        path('password'),
      ]),
    ];
    await eventually(() => expect(nodes[1].stderr).toMatch(/not authorized/i));
    writePasswords(path, ['1', '2']);
    broker.program.child.kill('SIGHUP');
    await untilSolved(nodes, [1, 2]);
    for (const { stdout, stderr } of nodes) expect(stdout + stderr).not.toContain('secret');
  },
);

needs('mosquitto')(
  'the shipped access list lets a node speak only as itself and read only its inbox',
  async () => {
    const path = scratch();
    writeFileSync(path('acl'), shipped('mosquitto.acl'));
    const users = ['1', '2', '3', 'watcher'];
    const { url } = await startMosquitto(`${writePasswords(path, users)}\nacl_file ${path('acl')}`);
    const [one, two, three, watcher] = await Promise.all(
      users.map((username) => listenTo(url, '#', { username, password: `secret-of-${username}` })),
    );
    const publish = async ({ client }, ...leaves) => {
      for (const leaf of leaves) await client.publishAsync(`motewise/greenhouse/${leaf}`, 'text', { qos: 1 });
    };
    await publish(watcher, '1/state', '2/inbox/1');
    await publish(three, '1/state', '1/availability', '2/inbox/1');
    await publish(one, '2/inbox/1', '1/state', '1/summary', '1/availability');

    const heard = ({ messages }) => messages.map(({ topic }) => topic.replace('motewise/greenhouse/', ''));
    await eventually(() =>
      expect([two, three, watcher].map(heard)).toEqual([
        ['2/inbox/1', '1/availability'],
        ['1/availability'],
        ['1/state', '1/summary', '1/availability'],
      ]),
    );
  },
);

test.each([
  [{ mqtt: 'mqtt://me:secret@127.0.0.1' }, 'MOTEWISE_MQTT_PASSWORD'],
  [{ mqtt: 'http://me:secret@127.0.0.1' }, 'expected mqtt://'],
  [{ mqtt: 'mqtt://127.0.0.1', mqttCa: 'ca.crt' }, 'need an mqtts:// URL'],
  [{ mqtt: 'mqtts://127.0.0.1', mqttCert: 'a.crt' }, 'go together'],
  [{ mqttUser: 'me' }, "need a broker's URL"],
])('the broker flags %j are refused, and no password is quoted', (flags, words) => {
  expect(() => readBrokerAccess(flags)).toThrow(words);
  expect(() => readBrokerAccess(flags)).toThrow(/^(?!.*secret)/);
});

test('a tag is the start of the HMAC-SHA-256 of session and frame (RFC 4231, case 1)', () => {
  const file = scratch()('key');
  writeFileSync(file, Buffer.alloc(20, 0x0b));
  const tag = new Uint8Array(8);
  readSigner({ keyFile: file })(tag, Buffer.from('Hi '), Buffer.from('There, and more'), 5);
  expect(Buffer.from(tag).toString('hex')).toBe('b0344c61d8db3853');

  writeFileSync(file, 'short\n');
  expect(() => readSigner({ keyFile: file })).toThrow('holds 5 bytes');
});
