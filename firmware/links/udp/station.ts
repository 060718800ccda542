import { hashText } from '../../../src/math/hash.ts';
import { ReplayWindow } from '../../../src/runtime/link/replay-window.ts';
import { listed } from '../../../src/scenario/wording.ts';
import { FaultLog } from '../../node/fault-log.ts';
import { PassingFault } from '../../node/passing-fault.ts';
import type { Log } from '../transport.ts';
import { COOKIE_BYTES, Cookies, NO_COOKIE } from './cookies.ts';
import { ANY_FLEET, Envelopes, type Letter } from './envelope.ts';
import {
  ASK,
  BYE,
  type Card,
  HELLO,
  HELLO_BYTES,
  type Hello,
  readCard,
  readHello,
  TELL,
  writeHello,
} from './messages.ts';
import { type Endpoint, nameOf, type UdpSettings } from './settings.ts';
import type { Sockets } from './sockets.ts';

const CONTACTS_MAX = 4096;
const CONTACT_IDLE_MS = 30_000;
const CALL_GAP_MS_MIN = 400;
const CALL_GAP_MS_MAX = 10_000;
/** As in Trickle (RFC 6206), a beacon is left out after this many of others. */
const BEACONS_ENOUGH = 3;
/** A station that has called its peers this often, and has no contact, says so. That takes about 5 s at the start. */
const LONE_CALLS_MAX = 4;

/** One boot of another station, which has shown that it has the key, is alive, and is at this endpoint. */
export interface Contact {
  readonly boot: string;
  endpoint: Endpoint;
  heardAt: number;
  readonly replay: ReplayWindow;
  /** Its cookie, which our cards carry in case it has no proof of us yet. */
  echo: Buffer;
}

export interface StationListener {
  /** Whether to shake hands with the sender of this beacon now. */
  answers(beacon: Hello, boot: string, from: Endpoint): boolean;
  /** The card for this contact. `theirs` is the one that is being answered, if any. */
  cardFor(contact: Contact, theirs?: Card, address?: number): Card;
  introduced(contact: Contact, card: Card): void;
  /** A message that is neither a hello nor a card. */
  take(contact: Contact, type: number, body: Buffer): void;
}

export interface StationOptions extends Pick<Hello, 'address' | 'fingerprint'> {
  settings: UdpSettings;
  sockets: Sockets;
  /** Left out, it hears every fleet. */
  fleet?: string;
  /** In an open fleet any node's beacon leads to all, so a crowd needs no more beacons than a few nodes do. */
  isOpen?: boolean;
  log: Log;
}

/**
 * The end of UDP that a node and a watcher have in common. It hands on only fresh datagrams of its contacts.
 * Anything else is stored nowhere, and draws at most a hello that is no larger than itself.
 *
 *   A → B  hello: A's cookie
 *   B → A  hello: B's cookie, and A's as the echo    B is now A's contact
 *   A → B  ask:   B's cookie as the echo, A's card   A is now B's
 *   B → A  tell:  B's card
 */
export class Station {
  private readonly envelopes: Envelopes;
  private readonly cookies = new Cookies();
  private readonly contacts = new Map<string, Contact>();
  private readonly refusals: PassingFault;
  private readonly sendFailures: PassingFault;
  private readonly loneliness: FaultLog;
  private loneCalls = 0;
  private timer: NodeJS.Timeout | undefined;
  private beaconsHeard = 0;
  private callGapMs = CALL_GAP_MS_MIN;
  private isClosed = false;

  constructor(
    private readonly options: StationOptions,
    private readonly listener: StationListener,
  ) {
    const { settings, sockets, fleet, log } = options;
    this.envelopes = new Envelopes(settings.keys, fleet === undefined ? ANY_FLEET : hashText(fleet) + 1);
    this.refusals = new PassingFault(log, 'no more datagrams come with another key');
    this.sendFailures = new PassingFault(log, 'UDP sends without errors again');
    this.loneliness = new FaultLog(log);
    sockets.listen((datagram, from) => this.receive(datagram, from));
    sockets.sent = (host, code) => code && this.sendFailures.raise(`cannot send by UDP to ${host}: ${code}`);
    for (const endpoint of settings.peers) this.call(endpoint);
    this.scheduleCalls();
  }

  get faults(): string[] {
    return [this.refusals, this.sendFailures, this.loneliness].flatMap(({ fault }) => fault ?? []);
  }

  /** Something has changed, so beacons are frequent again. */
  hasten(): void {
    this.callGapMs = CALL_GAP_MS_MIN;
    this.beaconsHeard = 0;
    this.scheduleCalls();
  }

  /** Begins a handshake, which ends in an exchange of cards. */
  call(endpoint: Endpoint): void {
    this.sendHello(endpoint, this.cookies.issue(endpoint), NO_COOKIE);
  }

  ask(contact: Contact, address?: number): void {
    this.sendCard(contact, ASK, this.listener.cardFor(contact, undefined, address));
  }

  send(contact: Contact, type: number, ...body: Uint8Array[]): void {
    this.post(Buffer.concat([Buffer.of(type), ...body]), contact.endpoint, contact.boot);
  }

  close(): Promise<void> {
    for (const contact of this.contacts.values()) this.send(contact, BYE);
    this.isClosed = true;
    clearTimeout(this.timer);
    return this.options.sockets.close();
  }

  /** The jitter parts a fleet that was switched on together. */
  private scheduleCalls(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.callOut(), (this.callGapMs * (1 + Math.random())) / 2);
  }

  /** Sends beacons and calls the known peers, less and less often. */
  private callOut(): void {
    const { sockets, settings, isOpen } = this.options;
    if (!isOpen || this.beaconsHeard < BEACONS_ENOUGH)
      for (const endpoint of sockets.beaconEndpoints) this.sendHello(endpoint, NO_COOKIE, NO_COOKIE);
    const reached = new Set<string>();
    for (const [boot, { heardAt, endpoint }] of this.contacts) {
      const silenceMs = performance.now() - heardAt;
      if (silenceMs > CONTACT_IDLE_MS) this.contacts.delete(boot);
      else if (silenceMs < this.callGapMs) reached.add(nameOf(endpoint));
    }
    for (const endpoint of settings.peers) if (!reached.has(nameOf(endpoint))) this.call(endpoint);
    if (settings.peers.length > 0 && this.contacts.size === 0 && ++this.loneCalls >= LONE_CALLS_MAX) {
      this.loneliness.raise(
        `no answer from ${listed(settings.peers.map(nameOf))} by UDP: is a node running there, with this key and fleet name?`,
      );
    }
    this.beaconsHeard = 0;
    this.callGapMs = Math.min(2 * this.callGapMs, CALL_GAP_MS_MAX);
    this.scheduleCalls();
  }

  private post(content: Buffer, to: Endpoint, boot?: string): void {
    if (!this.isClosed) this.options.sockets.send(this.envelopes.seal(content, boot), to);
  }

  private sendCard(contact: Contact, type: number, card: Card): void {
    this.send(contact, type, contact.echo, Buffer.from(JSON.stringify(card)));
  }

  private sendHello(to: Endpoint, cookie: Buffer, echo: Buffer): void {
    const { address, fingerprint } = this.options;
    this.post(writeHello({ cookie, echo, address, fingerprint }), to);
  }

  private receive(datagram: Buffer, from: Endpoint): void {
    const letter = this.envelopes.open(datagram);
    if (letter === 'foreign') return;
    if (letter === 'refused') {
      this.refusals.raise(
        `datagrams from ${from.host} have a different key, or none: give every node the same --key-file`,
      );
      return;
    }
    const { content } = letter;
    const type = content[0];
    if (type === HELLO) {
      this.takeHello(letter, from);
      return;
    }
    const hasCard = (type === ASK || type === TELL) && content.length > COOKIE_BYTES;
    const contact = this.admit(letter, from, hasCard ? content.subarray(1, 1 + COOKIE_BYTES) : NO_COOKIE);
    if (!contact) return;
    if (!hasCard) {
      this.listener.take(contact, type, content.subarray(1));
      return;
    }
    const card = readCard(content.subarray(1 + COOKIE_BYTES));
    if (!card) return;
    if (type === ASK) this.sendCard(contact, TELL, this.listener.cardFor(contact, card));
    this.listener.introduced(contact, card);
  }

  private takeHello(letter: Letter, from: Endpoint): void {
    const hello = readHello(letter.content);
    if (!hello) return;
    if (hello.cookie.equals(NO_COOKIE)) {
      if (hello.fingerprint === this.options.fingerprint) this.beaconsHeard++;
      if (this.listener.answers(hello, letter.boot, from)) this.call(from);
    } else if (hello.echo.equals(NO_COOKIE)) {
      this.sendHello(from, this.cookies.issue(from), hello.cookie);
    } else {
      const contact = this.prove(letter, from, hello.echo);
      if (!contact) return;
      contact.echo = Buffer.from(hello.cookie);
      this.ask(contact, hello.address);
    }
  }

  /** The sender, if it is a contact or proves itself one, and the letter is fresh. */
  private admit(letter: Letter, from: Endpoint, echo: Buffer): Contact | undefined {
    const contact = this.contacts.get(letter.boot);
    if (!contact || !letter.isForUs || nameOf(contact.endpoint) !== nameOf(from))
      return this.prove(letter, from, echo);
    if (!contact.replay.admit(letter.counter)) return undefined;
    contact.heardAt = performance.now();
    return contact;
  }

  private prove({ boot, counter, content }: Letter, from: Endpoint, echo: Buffer): Contact | undefined {
    const verdict = this.cookies.redeem(echo, from, `${boot}/${counter}`);
    // One of us has moved or rebooted, or it answers from another of its addresses than we called.
    if (verdict === 'bad' && content.length >= HELLO_BYTES) this.call(from);
    if (verdict !== 'good') return undefined;
    let contact = this.contacts.get(boot);
    if (contact) {
      if (!contact.replay.admit(counter)) return undefined;
    } else {
      if (this.contacts.size >= CONTACTS_MAX) return undefined;
      contact = { boot, endpoint: from, heardAt: 0, replay: new ReplayWindow(), echo: NO_COOKIE };
      contact.replay.start(counter);
      this.contacts.set(boot, contact);
      this.loneCalls = 0;
      this.loneliness.clear(`${nameOf(from)} answers by UDP`);
    }
    contact.endpoint = from;
    contact.heardAt = performance.now();
    return contact;
  }
}
