import type { Term } from '../../src/problems/problem-plan.ts';
import { expandTerms } from '../../src/problems/rows/terms.ts';
import type { Agent } from '../../src/runtime/agent.ts';
import type { Host } from '../../src/runtime/host.ts';
import type { Sharer } from '../../src/runtime/lease/sharer.ts';
import { PacedAgent, type Timed } from '../../src/runtime/radio/paced-agent.ts';
import { behindSerialPort } from '../../src/runtime/radio/radio-plan.ts';
import { TransmitQueue } from '../../src/runtime/radio/transmit-queue.ts';
import { createAgent } from '../../src/solvers/create-agent.ts';
import type { NodePlan } from '../../src/solvers/node-plan.ts';
import { CobsDecoder, cobsBytesMax, encodeCobsInto } from '../links/serial/cobs.ts';

/** All that a port to a new board must supply. */
export interface Board {
  /** Must differ at every boot: take it from a hardware generator, or a counter in flash. */
  seed: string;
  /** Milliseconds on a clock that never goes back or wraps. */
  now(): number;
  /** Calls the mote's `wake` after this long, in place of any earlier request. */
  wakeIn(delayMs: number): void;
  /** Writes the first `length` bytes to the UART or radio, or loses them. The buffer is reused. */
  write(bytes: Uint8Array, length: number): void;
  sign?: Host['sign'];
  /** In a share: sets the device's rate. It is called with the fallback at the start, and then with each change. */
  command?(rate: number): void;
}

/** Works out rows in one buffer. It is a class, so that an image whose plan has no terms leaves it out. */
class TermRows {
  readonly row: Float64Array;

  constructor(
    private readonly terms: Term[],
    private readonly isWeighted: boolean,
  ) {
    this.row = new Float64Array(terms.length);
  }

  /** False for a negative weight. */
  fill(readings: ArrayLike<number>): boolean {
    expandTerms(this.row, this.terms, readings);
    return !(this.isWeighted && this.row[this.row.length - 1] < 0);
  }
}

/** The minimal host: one agent on one serial line or transparent radio, as `node --serial` speaks it. */
export class Mote {
  readonly agent: Agent;
  /** Paces the frames, if the plan has a radio. */
  readonly queue: TransmitQueue | undefined;
  private readonly board: Board;
  /** The agent, behind its radio's queue if the plan has a radio. */
  private readonly timed: Timed;
  private readonly decoder: CobsDecoder;
  private commanded = NaN;
  private readonly terms: TermRows | undefined;

  constructor(plan: NodePlan, board: Board) {
    this.board = board;
    const { cost } = plan.problem;
    this.terms =
      cost.kind === 'fit' && cost.terms ? new TermRows(cost.terms, cost.isWeighted === true) : undefined;
    const write: Host['send'] = (_to, frame, length) =>
      board.write(wire, encodeCobsInto(wire, frame, length));
    this.agent = createAgent(plan, {
      seed: board.seed,
      sign: board.sign,
      send: (to, frame, length) => (queue ? queue.push(to, frame, length) : write(to, frame, length)),
    });
    const { links } = plan;
    const { frameBytesMax } = this.agent;
    const queue: TransmitQueue | undefined =
      links.radio &&
      new TransmitQueue(links, behindSerialPort(links.radio, frameBytesMax), frameBytesMax, board.seed);
    this.queue = queue;
    this.timed = queue ? new PacedAgent(this.agent, queue, write) : this.agent;
    const wire = new Uint8Array(cobsBytesMax(this.agent.frameBytesMax));
    this.decoder = new CobsDecoder(this.agent.frameBytesMax, (frame, length) => {
      this.agent.receive(this.now(), frame, length);
    });
  }

  /** The first call starts the node. */
  wake(): void {
    this.timed.tick(this.now());
    this.sleep();
  }

  /** Takes whatever the line has brought, in pieces of any size. */
  read(bytes: Uint8Array): void {
    this.decoder.push(bytes);
    this.sleep();
  }

  /** Returns false if the row is refused, as one that is not finite is. */
  addSample(features: ArrayLike<number>, target: number): boolean {
    const taken = this.agent.addSample(this.now(), features, target);
    this.sleep();
    return taken;
  }

  /**
   * As `addSample`, from one reading of each column that the features name, and then the weight. The terms
   * are worked out here. A date is in seconds since 1970, on the clock whose day `daily` is to follow.
   */
  addReadings(readings: ArrayLike<number>, target: number): boolean {
    const { terms } = this;
    return terms
      ? terms.fill(readings) && this.addSample(terms.row, target)
      : this.addSample(readings, target);
  }

  /** In a share: lets `input` tell the node of a job, the date, prices or a meter. */
  feedShare(input: (share: Sharer, now: number) => void): void {
    if (this.agent.share) input(this.agent.share, this.now());
    this.sleep();
  }

  private now(): number {
    return Math.floor(this.board.now());
  }

  private sleep(): void {
    const rate = this.agent.share?.rate;
    if (rate !== undefined && rate !== this.commanded) {
      this.commanded = rate;
      this.board.command?.(rate);
    }
    this.board.wakeIn(Math.max(0, this.timed.nextWake() - this.now()));
  }
}
