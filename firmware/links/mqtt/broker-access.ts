import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { unescape as decodePercents } from 'node:querystring';
import { InputError } from '../../../src/scenario/input-error.ts';

export const PASSWORD_VARIABLE = 'MOTEWISE_MQTT_PASSWORD';

/** The flags of cli/flags/broker-flags.ts. All but the URL and the user name are paths. */
export interface BrokerFlags {
  mqtt?: string;
  mqttUser?: string;
  mqttPasswordFile?: string;
  mqttCa?: string;
  mqttCert?: string;
  mqttKey?: string;
}

/** How to reach a broker and log in. */
export interface BrokerAccess {
  /** Without user or password, so it is safe to show. */
  url: string;
  username?: string;
  password?: string;
  /** PEM text. */
  ca?: string;
  cert?: string;
  key?: string;
}

export function readFlagFile(flag: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new InputError(`${flag}: cannot read ${path}: ${(error as NodeJS.ErrnoException).code}`);
  }
}

/** Returns the file's text and what `parse` makes of it. TLS would fail later, and not say which file is wrong. */
function readPem<Parsed>(
  flag: string,
  path: string,
  what: string,
  parse: (text: string) => Parsed,
): [string, Parsed] {
  const text = readFlagFile(flag, path).toString();
  try {
    return [text, parse(text)];
  } catch {
    throw new InputError(`${flag}: ${path} holds no ${what} in PEM format.`);
  }
}

function readCertificates({
  mqttCa,
  mqttCert,
  mqttKey,
}: BrokerFlags): Pick<BrokerAccess, 'ca' | 'cert' | 'key'> {
  const readCertificate = (flag: string, path: string): [string, X509Certificate] =>
    readPem(flag, path, 'certificate', (text) => new X509Certificate(text));
  if (!mqttCert !== !mqttKey) throw new InputError('--mqtt-cert and --mqtt-key go together.');
  const ca = mqttCa && readCertificate('--mqtt-ca', mqttCa)[0];
  if (!mqttCert || !mqttKey) return { ca };
  const [cert, certificate] = readCertificate('--mqtt-cert', mqttCert);
  const [key, privateKey] = readPem('--mqtt-key', mqttKey, 'private key without a passphrase', (text) =>
    createPrivateKey({ key: text, passphrase: '' }),
  );
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new InputError(`--mqtt-key: ${mqttKey} is not the key of ${mqttCert}.`);
  }
  return { ca, cert, key };
}

/** Never quotes the text, which may hold a password. */
function parseUrl(flag: string, text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !['mqtt:', 'mqtts:'].includes(url.protocol)) {
    throw new InputError(`${flag}: expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT].`);
  }
  if (url.password) {
    throw new InputError(
      `${flag}: every user of this machine can read a password in a URL. Set ${PASSWORD_VARIABLE}, or use --mqtt-password-file.`,
    );
  }
  return url;
}

/** Undefined without a URL. `urlFlag` is the flag that gave it, for messages. */
export function readBrokerAccess(flags: BrokerFlags, urlFlag = '--mqtt'): BrokerAccess | undefined {
  const { mqtt, mqttUser, mqttPasswordFile, mqttCa, mqttCert, mqttKey } = flags;
  if (mqtt === undefined) {
    if (mqttUser ?? mqttPasswordFile ?? mqttCa ?? mqttCert ?? mqttKey) {
      throw new InputError(`The --mqtt-… flags need a broker's URL in ${urlFlag}.`);
    }
    return undefined;
  }
  const url = parseUrl(urlFlag, mqtt);
  if (url.protocol === 'mqtt:' && (mqttCa ?? mqttCert ?? mqttKey)) {
    throw new InputError(`${urlFlag}: certificates need an mqtts:// URL; mqtt:// is not encrypted.`);
  }
  const username = mqttUser ?? (decodePercents(url.username) || undefined);
  const password = mqttPasswordFile
    ? readFlagFile('--mqtt-password-file', mqttPasswordFile)
        .toString()
        .replace(/\r?\n$/, '')
    : process.env[PASSWORD_VARIABLE] || undefined;
  if (password !== undefined && username === undefined) {
    throw new InputError(`A password (${mqttPasswordFile ?? PASSWORD_VARIABLE}) needs --mqtt-user NAME.`);
  }
  return {
    url: `${url.protocol}//${url.host}`,
    username,
    password,
    ...readCertificates(flags),
  };
}
