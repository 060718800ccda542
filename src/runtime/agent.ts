import type { Arena } from '../math/arena.ts';
import { Random } from '../math/random.ts';
import type { LocalProblem } from '../problems/local-problem.ts';
import type { Exchange, ExchangeContext } from './exchange.ts';
import type { Host } from './host.ts';
import type { Sharer } from './lease/sharer.ts';
import { LinkContext } from './link/link-context.ts';
import type { LinkPlan } from './link/link-plan.ts';
import { LinkTable } from './link/link-table.ts';
import type { Trouble } from './link/peer-diagnosis.ts';
import type { LoopStatus } from './loop-status.ts';
import { AgentStatus } from './status.ts';
import { Counters } from './wire/counters.ts';
import { FrameCodec } from './wire/frame-codec.ts';

export interface NeighbourReport {
  /** Its place in the roster. */
  readonly index: number;
  readonly open: boolean;
  /** A message to it is being repeated until it is acknowledged. */
  readonly sending: boolean;
  /** The recent share of its frames that did not arrive. */
  readonly loss: number;
  readonly roundTripMs: number;
  readonly trouble: Trouble | undefined;
}

/**
 * One node of a fleet: a state machine that is handed time and bytes, sends through its host, and says
 * when to wake it. `now` is whole milliseconds on any clock that never runs backwards.
 */
export class Agent {
  readonly standing: AgentStatus;
  readonly counters = new Counters();
  /** The size of the block that holds all of its buffers. */
  readonly arenaBytes: number;
  /** In a fleet that shares limits: the rate for the device, and the calls for jobs. */
  readonly share: Sharer | undefined;
  protected readonly links: LinkTable;
  protected readonly exchange: Exchange;
  protected hasStarted = false;

  constructor(
    arena: Arena,
    plan: LinkPlan,
    host: Host,
    readonly problem: LocalProblem,
    createExchange: (context: ExchangeContext) => Exchange,
  ) {
    const { counters } = this;
    const random = new Random(host.seed);
    this.standing = new AgentStatus(arena, problem.dimension);
    this.exchange = createExchange({
      arena,
      plan,
      problem,
      standing: this.standing,
      random,
      createLinks(mode, valuesMax) {
        const codec = new FrameCodec(arena, plan, host, counters, valuesMax);
        return new LinkTable(arena, new LinkContext(plan, mode, codec, counters, random));
      },
    });
    this.links = this.exchange.links;
    this.share = this.exchange.share;
    this.arenaBytes = arena.bytesUsed;
  }

  /** The roster index of its parent in a tree solver's tree, or −1. */
  get parent(): number {
    return this.exchange.parent ?? -1;
  }

  /** In closed loop: the input to apply, if this is the node that measures. */
  get loop(): LoopStatus | undefined {
    return this.exchange.loop;
  }

  get neighbours(): readonly NeighbourReport[] {
    return this.links.all;
  }

  get frameBytesMax(): number {
    return this.links.context.codec.frameBytesMax;
  }

  /** When `tick` is next due. Any call may bring it forward. */
  nextWake(): number {
    return this.hasStarted ? Math.min(this.exchange.wakeAt, this.links.context.wakeAt) : 0;
  }

  /** Does whatever is due. The first call starts the agent. */
  tick(now: number): void {
    if (!this.hasStarted) this.start(now);
    // The exchange goes first, so that an acknowledgement can ride on what it sends.
    if (now >= this.exchange.wakeAt) this.exchange.tick(now);
    if (now >= this.links.context.wakeAt) this.links.tick(now, this.exchange);
  }

  /**
   * Takes the first `length` bytes as a frame; a bad one is counted and dropped. Returns the sender's
   * roster index if the frame passed its check, and otherwise −1.
   */
  receive(now: number, bytes: Uint8Array, length: number = bytes.length): number {
    if (!this.hasStarted) this.start(now);
    return this.links.receive(now, bytes, length, this.exchange);
  }

  /** Adds a row to the window of live samples. False if there is no window, or a number is not finite. */
  addSample(now: number, features: ArrayLike<number>, target: number): boolean {
    if (!this.problem.window?.add(features, target)) return false;
    if (this.hasStarted) this.exchange.dataChanged(now, false);
    return true;
  }

  /** Takes the plant's state. False if the problem has no loop, or a number is missing or not finite. */
  measure(now: number, state: ArrayLike<number>): boolean {
    if (!this.hasStarted) this.start(now);
    return this.exchange.measure?.(now, state) ?? false;
  }

  /** Learns the constraint a·x ≤ b. The scenario's `problem.revealed` must leave room for it. */
  reveal(now: number, a: ArrayLike<number>, b: number): void {
    this.problem.constraints.reveal(a, b);
    if (this.hasStarted) this.exchange.dataChanged(now, true);
  }

  /** Starts from a saved estimate. Call it before the first tick. */
  resume(x: ArrayLike<number>): void {
    if (this.hasStarted) throw new Error('an agent can resume only before its first tick');
    if (x.length !== this.standing.x.length) throw new Error('the saved estimate has another length');
    this.standing.x.set(x);
  }

  /** The host has reason to think that this neighbour has gone or come back, so try it now. */
  suspect(now: number, index: number): void {
    const link = this.links.find(index);
    if (link && this.hasStarted) this.exchange.suspect?.(now, link);
  }

  protected start(now: number): void {
    this.hasStarted = true;
    this.problem.window?.commit();
    this.exchange.start(now);
  }
}
