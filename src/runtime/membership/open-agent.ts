import type { Arena } from '../../math/arena.ts';
import { assert } from '../../math/assert.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { Agent } from '../agent.ts';
import type { Exchange, ExchangeContext } from '../exchange.ts';
import type { Host } from '../host.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import { TreeExchange } from '../tree/tree-exchange.ts';
import { FRAME_VERSION, GREETING, HELLO } from '../wire/frame.ts';
import { Membership } from './membership.ts';

/** An agent of an open fleet. Its host tells it of other nodes, and it fills its link slots from those. */
export class OpenAgent extends Agent {
  override readonly arenaBytes: number;
  private readonly membership: Membership;

  constructor(
    arena: Arena,
    plan: LinkPlan,
    host: Host,
    problem: LocalProblem,
    createExchange: (context: ExchangeContext) => Exchange,
  ) {
    super(arena, plan, host, problem, createExchange);
    const { exchange } = this;
    assert(exchange instanceof TreeExchange, 'an open fleet runs a tree solver');
    this.membership = new Membership(arena, plan, exchange);
    this.arenaBytes = arena.bytesUsed;
  }

  /** The node at `address` can be reached by the host's link number `side`, or has rebooted there. */
  meet(now: number, address: number, side: number): void {
    if (!this.hasStarted) this.start(now);
    this.membership.meet(now, address, side);
    this.membership.review(now);
  }

  /** It has left that link, as far as the host can tell. */
  part(now: number, address: number, side: number): void {
    if (!this.hasStarted) this.start(now);
    this.membership.part(now, address, side);
    this.membership.review(now);
  }

  override nextWake(): number {
    return Math.min(super.nextWake(), this.membership.wakeAt);
  }

  override tick(now: number): void {
    super.tick(now);
    this.membership.review(now);
  }

  override receive(now: number, bytes: Uint8Array, length: number = bytes.length): number {
    const { counters } = this;
    const { foreign } = counters;
    let from = super.receive(now, bytes, length);
    if (counters.foreign !== foreign && this.admitsSender(now, length)) {
      counters.foreign--;
      counters.received--;
      from = super.receive(now, bytes, length);
    }
    this.membership.review(now);
    return from;
  }

  /** The codec holds a frame that was dropped, read as far as its address. */
  private admitsSender(now: number, length: number): boolean {
    const { codec, plan } = this.links.context;
    const { frame, cbor } = codec;
    const isForUs = frame.to === plan.index && frame.version === FRAME_VERSION && length <= cbor.end;
    if (!isForUs || this.links.find(frame.from) || !frame.readContent(cbor)) return false;
    // Only a greeting can be checked without a session.
    const isGreeting = frame.kind === GREETING;
    if (
      isGreeting &&
      !(frame.echo === HELLO && codec.verifies(0, 0) && frame.fingerprint === plan.fingerprint)
    )
      return false;
    return this.membership.admit(now, frame.from, isGreeting);
  }
}
