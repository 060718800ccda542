import { type ChildProcess, fork } from 'node:child_process';
import type { NodeState } from '../../firmware/node/state/node-state.ts';
import type { NodeView } from '../../src/harness/node-view.ts';
import type { Order, Report, Setup } from './orders.ts';

const MAIN = new URL('./node-main.js', import.meta.url);
/** A process that has not stopped by then is killed. */
const STOP_MS_MAX = 5000;

export interface ProcessListener {
  told(state: NodeState): void;
  log(message: string): void;
  commanded(rate: number): void;
  /** With a `failure`, the process was not asked to end. */
  ended(failure: string | undefined): void;
}

/** One boot of one node, seen from the supervisor. */
export class NodeProcess {
  stage: 'loading' | 'built' | 'linked' | 'ended' = 'loading';
  /** The latest that it has sent. */
  view: NodeView | undefined;
  state: NodeState | undefined;
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  private looked = (): void => {};
  private isDismissed = false;
  private failure: string | undefined;

  constructor(setup: Setup, listener: ProcessListener) {
    // What a custom module prints must not mix with the result.
    this.child = fork(MAIN, { serialization: 'advanced', execArgv: [], stdio: ['ignore', 2, 2, 'ipc'] });
    this.child.on('message', (report: Report) => this.take(report, listener));
    this.child.on('error', (error) => {
      this.failure ??= error.message;
    });
    this.ended = new Promise((resolve) => {
      this.child.on('close', (code, signal) => {
        this.stage = 'ended';
        const how = signal ? `was ended by ${signal}` : `ended with code ${code}`;
        listener.ended(this.isDismissed ? undefined : (this.failure ?? `its process ${how}`));
        this.looked();
        resolve();
      });
    });
    this.send(setup);
  }

  /** Orders wait in line until the process is linked. One to a process that has died is lost, as its end is told. */
  send(message: Setup | Order): void {
    if (this.child.connected) this.child.send(message, () => {});
  }

  /** Renews `view`, unless the process is starting or gone. */
  async look(): Promise<void> {
    if (this.stage !== 'linked') return;
    this.send({ kind: 'look' });
    await new Promise<void>((resolve) => {
      this.looked = resolve;
    });
  }

  crash(): Promise<void> {
    if (this.stage === 'linked') this.send({ kind: 'crash' });
    else this.child.kill('SIGKILL');
    return this.dismiss();
  }

  stop(): Promise<void> {
    this.child.kill('SIGTERM');
    return this.dismiss();
  }

  private async dismiss(): Promise<void> {
    this.isDismissed = true;
    const timer = setTimeout(() => this.child.kill('SIGKILL'), STOP_MS_MAX);
    await this.ended;
    clearTimeout(timer);
  }

  private take(report: Report, listener: ProcessListener): void {
    switch (report.kind) {
      case 'view':
        this.view = report.view;
        this.looked();
        break;
      case 'state':
        this.state = report.state;
        listener.told(report.state);
        break;
      case 'rate':
        listener.commanded(report.rate);
        break;
      case 'log':
        listener.log(report.message);
        break;
      case 'failure':
        this.failure = report.message;
        break;
      default:
        this.stage = report.kind;
    }
  }
}
