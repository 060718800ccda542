import type { NodeState } from '../../node/state/node-state.ts';
import { CONTENT_BYTES_MAX } from './envelope.ts';
import { STATE } from './messages.ts';
import type { Contact, Station } from './station.ts';

const WATCHERS_MAX = 8;
/** A watcher asks every few seconds. */
const SILENCE_MS_MAX = 20_000;
/** `watch` shows no more variables than this, and the state must fit a datagram. */
const LISTED_MAX = 100;

/** The `watch` commands that follow this node. They hold the key, but take no link slot. */
export class Watchers {
  private readonly contacts = new Map<string, Contact>();
  private state: NodeState | undefined;

  constructor(private readonly station: Station) {}

  has(boot: string): boolean {
    return this.contacts.has(boot);
  }

  /** Each of a watcher's cards is answered with the state, which makes up for a lost one. */
  add(contact: Contact): void {
    if (this.contacts.size >= WATCHERS_MAX && !this.has(contact.boot)) return;
    this.contacts.set(contact.boot, contact);
    this.tell(contact);
  }

  remove({ boot }: Contact): void {
    this.contacts.delete(boot);
  }

  publish(state: NodeState): void {
    this.state = state;
    for (const contact of this.contacts.values()) {
      if (performance.now() - contact.heardAt > SILENCE_MS_MAX) this.remove(contact);
      else this.tell(contact);
    }
  }

  private tell(contact: Contact): void {
    if (!this.state) return;
    const clip = (_: string, value: unknown): unknown =>
      Array.isArray(value) ? value.slice(0, LISTED_MAX) : value;
    const body = Buffer.from(JSON.stringify(this.state, clip));
    if (body.length < CONTENT_BYTES_MAX) this.station.send(contact, STATE, body);
  }
}
