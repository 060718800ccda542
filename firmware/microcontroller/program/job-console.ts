import type { Mote } from '../mote.ts';
import type { Port } from './port.ts';

const LINE_LENGTH_MAX = 120;
const USAGE = '{"refused":"a line must be JSON with amount and seconds, or date, or all three"}';

/** Takes a share's job and date from lines on the log's UART, as in {"amount": 7.5, "seconds": 3600, "date": 1900000000}. */
export class JobConsole {
  private line = '';

  constructor(
    private readonly port: Pick<Port, 'readConsole' | 'log'>,
    private readonly mote: Mote,
  ) {}

  read(): void {
    for (let byte = this.port.readConsole(); byte >= 0; byte = this.port.readConsole()) {
      const character = String.fromCharCode(byte);
      if (character !== '\n' && character !== '\r') {
        if (this.line.length <= LINE_LENGTH_MAX) this.line += character;
        continue;
      }
      if (this.line !== '' && !this.obey(this.line)) this.port.log(USAGE);
      this.line = '';
    }
  }

  private obey(line: string): boolean {
    const { amount, seconds, date, ...others } = parse(line);
    const isNumber = (value: unknown): value is number => Number.isFinite(value);
    const hasJob = isNumber(amount) && amount >= 0 && (amount === 0 || (isNumber(seconds) && seconds > 0));
    const isSound =
      (hasJob || (amount ?? seconds) === undefined) && (isNumber(date) || (hasJob && date === undefined));
    if (!isSound || Object.keys(others).length > 0) return false;
    this.mote.feedShare((share, now) => {
      if (isNumber(date)) share.setDate(now, 1000 * date);
      if (hasJob) share.setJob(now, amount, 1000 * Number(seconds));
    });
    return true;
  }
}

function parse(line: string): Record<string, unknown> {
  try {
    return line.length > LINE_LENGTH_MAX ? {} : (JSON.parse(line) ?? {});
  } catch {
    return {};
  }
}
