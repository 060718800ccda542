import { InputError } from '../../src/scenario/input-error.ts';
import type { BoardDriver } from '../sensors/board-readings.ts';
import type { Command } from './command.ts';
import type { OutputKind, PlanOf } from './output.ts';

// From the Firmata protocol.
const DIGITAL_MESSAGE = 0x90;
const SET_PIN_MODE = 0xf4;
const START_SYSEX = 0xf0;
const EXTENDED_ANALOG = 0x6f;
const END_SYSEX = 0xf7;
const MODES = { digital: 1, pwm: 3 };

const CLOSE_MS_MAX = 1000;

type PinPlan = PlanOf<'digital' | 'pwm'>;

function levelOf(plan: PinPlan, { isOn, value }: Command): number {
  return plan.kind === 'pwm' ? value : Number(isOn !== plan.inverted);
}

/** The outputs' side of a Firmata board. It writes straight to the port, where no sensor's busy driver can delay it. */
export class BoardPins implements BoardDriver {
  readonly readyListeners: (() => void)[] = [];
  private trouble = 'is not ready';
  private board: Parameters<BoardDriver['ready']>[0] | undefined;
  private readonly prepared = new Set<number>();
  /** Firmata sets the eight pins of a port at once. */
  private readonly ports = new Uint8Array(16);
  private written: Promise<void> = Promise.resolve();

  ready(board: Parameters<BoardDriver['ready']>[0]): void {
    this.board = board;
    this.prepared.clear();
    for (const listener of this.readyListeners) listener();
  }

  lost(reason: string): void {
    this.board = undefined;
    this.trouble = reason;
  }

  faultOf({ pin, kind }: PinPlan): string | undefined {
    if (!this.board) return `pin ${pin} cannot be set: the board ${this.trouble}`;
    const able = this.board.pinModes.flatMap((modes, other) => (modes.includes(MODES[kind]) ? other : []));
    return able.includes(pin)
      ? undefined
      : `pin ${pin} is no ${kind} output; the board's are ${able.join(', ')}`;
  }

  write(plan: PinPlan, level: number): void {
    const { board, ports } = this;
    const { pin, kind } = plan;
    if (!board || this.faultOf(plan)) return;
    const bytes = this.prepared.has(pin) ? [] : [SET_PIN_MODE, pin, MODES[kind]];
    this.prepared.add(pin);
    if (kind === 'pwm') bytes.push(START_SYSEX, EXTENDED_ANALOG, pin, level & 0x7f, level >> 7, END_SYSEX);
    else {
      const port = pin >> 3;
      ports[port] = (ports[port] & ~(1 << (pin & 7))) | (level << (pin & 7));
      bytes.push(DIGITAL_MESSAGE | port, ports[port] & 0x7f, ports[port] >> 7);
    }
    this.written = new Promise((resolve) => board.write(Buffer.from(bytes), resolve));
  }

  drain(): Promise<void> {
    return new Promise((resolve) => {
      setTimeout(resolve, CLOSE_MS_MAX).unref();
      void this.written.then(resolve);
    });
  }
}

export const PIN: OutputKind<PinPlan> = {
  open(plan, { pins, wanted }) {
    if (!pins) throw new InputError(`${plan.key}: a pin needs --board PATH.`);
    pins.readyListeners.push(wanted);
    return {
      get fault() {
        return pins.faultOf(plan);
      },
      send: (command) => pins.write(plan, levelOf(plan, command)),
      close: () => pins.drain(),
    };
  },
  describe: (plan, command) => `set pin ${plan.pin} to ${levelOf(plan, command)}`,
};
