import { counted, listed } from '../wording.ts';
import type { TextFile } from './text/text-file.ts';

const SPANS_KEPT = 12;
const CAUSES_MAX = 20;

interface Cause {
  count: number;
  /** What the first such line held. */
  example: string;
  spans: [first: number, last: number][];
  /** The lines that `spans` covers. */
  spanned: number;
}

/** The rows left out of one file, by cause and line. */
export class Omissions {
  count = 0;
  /** Those that could not be understood, as opposed to those that say they hold no value. */
  private unread = 0;
  private firstUnread = '';
  private readonly causes = new Map<string, Cause>();

  constructor(private readonly file: TextFile) {}

  add(line: number, reason: string, example = ''): void {
    const key = this.causes.size < CAUSES_MAX || this.causes.has(reason) ? reason : 'for other causes';
    const cause = this.causes.get(key) ?? { count: 0, example, spans: [], spanned: 0 };
    this.causes.set(key, cause);
    this.count++;
    cause.count++;
    const last = cause.spans.at(-1);
    if (last?.[1] === line - 1) last[1] = line;
    else if (cause.spans.length < SPANS_KEPT - 1) cause.spans.push([line, line]);
    else return;
    cause.spanned++;
  }

  /** `advice` is shown if such rows turn out to be the rule. */
  addUnread(line: number, reason: string, example: string, advice = ''): void {
    this.add(line, reason, example);
    if (this.unread++ === 0)
      this.firstUnread = `Line ${line}, for one, is left out ${reason}${example}. ${advice}`;
  }

  /** Refuses a file that is mostly not understood, or has no row left when it needs one. */
  judge(kept: number, mayBeEmpty: boolean): void {
    const [first] = this.causes.values();
    const line = first?.spans[0][0] ?? 1;
    if (this.unread > kept && !(mayBeEmpty && kept === 0 && this.unread === 1)) {
      throw this.file.error(
        line,
        `${this.unread} of ${counted(kept + this.count, 'row')} cannot be read. ${this.firstUnread}`.trim(),
      );
    }
    if (kept > 0 || mayBeEmpty) return;
    throw this.file.error(line, ['the file has no usable rows.', ...this.report()].join('\n'));
  }

  /** A sentence for each cause. */
  report(): string[] {
    return Array.from(this.causes, ([reason, { count, example, spans, spanned }]) => {
      const lines = spans.map(([first, last]) => (first === last ? `${first}` : `${first} to ${last}`));
      if (count > spanned) lines.push(`${count - spanned} more`);
      const where = count > 1 ? `, on lines ${listed(lines)}` : '';
      return `${this.file.name}:${spans[0][0]}: ${counted(count, 'row')} left out ${reason}${example}${where}.`;
    });
  }
}
