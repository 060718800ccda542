import type { Samples } from '../../scenario.ts';
import { quote } from '../../wording.ts';
import { labelValue } from '../labels.ts';
import { LiveDates } from '../live-dates.ts';
import { type TargetRule, targetOf } from '../target.ts';
import { cellOf, loneNumber, loneQuantity, truthOf } from '../text/cell.ts';
import { type ColumnRule, emptySpan, isCodeLike, rejectionOf, standsFar, widenSpan } from './column-rule.ts';
import { farFrom, isVouchedFor } from './far-values.ts';

const NOT_A_NUMBER = 'gave a value that is not a finite number';
/** How many of the latest readings a far one is told from. */
const RECENT_MAX = 16;

export interface LiveColumnOptions {
  scale?: number;
  offset?: number;
  /** Hears once of each error code that is kept, and of each spell of absurd values. */
  warn(warning: string): void;
}

/** Holds one column's readings, as they arrive, to the rules that a file's column meets. */
export class LiveColumn {
  private readonly name: string;
  private readonly rule: ColumnRule;
  private readonly target: TargetRule | undefined;
  private readonly options: LiveColumnOptions;
  private readonly span = emptySpan();
  /** The codes that were kept, and whether each has been warned of. */
  private readonly keptCodes = new Map<number, boolean>();
  private readonly recent: number[] = [];
  /** The readings since the last one that had a far value among the recent. */
  private calmReadings = RECENT_MAX;
  private readonly labels: number[] = [];
  private readonly dates: LiveDates | undefined;
  private unit = '';
  /** Whether the column has held a number that no switch gives. */
  private hasMeasured = false;

  constructor(
    { columns, rules, target, design }: Pick<Samples, 'columns' | 'rules' | 'target' | 'design'>,
    index: number,
    options: LiveColumnOptions,
  ) {
    this.name = columns[index];
    this.rule = rules[index];
    this.target = index === columns.length - 1 ? target : undefined;
    this.options = options;
    const use = design?.dates[index];
    this.dates = use && new LiveDates(use);
  }

  /** The seconds that the clock showed, if the last sound reading was a date. */
  get clock(): number {
    return this.dates?.clock ?? Number.NaN;
  }

  /** The row's entry, or why there is none. That continues a sentence about the source, and quotes no real reading. */
  read(reading: unknown): number | string {
    if ((reading ?? '') === '') return 'gave no value';
    if (!['number', 'string', 'boolean'].includes(typeof reading)) return NOT_A_NUMBER;
    const number =
      this.dates?.read(reading as string) ??
      (typeof reading === 'string' ? this.numberIn(reading) : Number(reading));
    if (typeof number === 'string') return number;
    const isSwitch =
      typeof reading === 'boolean' || (typeof reading === 'string' && truthOf(cellOf(reading)) !== undefined);
    if (isSwitch && this.hasMeasured)
      return "gave a switch's state, such as false or OFF, in place of a number";
    const { scale = 1, offset = 0 } = this.options;
    const value = scale * number + offset;
    if (!Number.isFinite(value)) {
      return typeof reading === 'string' && this.target?.kind === 'label'
        ? this.entryOf(reading)
        : NOT_A_NUMBER;
    }
    const rejection = rejectionOf(this.rule, this.span, number, value);
    if (rejection === 'range') return 'gave a value outside problem.valid';
    if (rejection === 'code') return `gave the error code ${number}`;
    if (rejection === 'powerOn') return `gave ${number}, which a DS18B20 holds after power-on`;
    this.hasMeasured ||= number !== 0 && number !== 1 && this.target?.kind !== 'label';
    this.noteCodes(number);
    this.noteFar(number);
    return this.entryOf(value);
  }

  private numberIn(text: string): number | string {
    if (this.target?.kind === 'label') return loneNumber(text);
    const { value, unit } = loneQuantity(text);
    this.unit ||= unit;
    return unit === '' || unit === this.unit
      ? value
      : `has changed its unit from ${quote(this.unit)} to ${quote(unit)}`;
  }

  /** A code may come first, so it is judged again as the other values arrive. */
  private noteCodes(number: number): void {
    widenSpan(this.rule, this.span, number);
    if (isCodeLike(this.rule, number) && !this.keptCodes.has(number)) this.keptCodes.set(number, false);
    for (const [code, isTold] of this.keptCodes) {
      if (isTold || !standsFar(this.span, code)) continue;
      this.keptCodes.set(code, true);
      this.warnOf(code);
    }
  }

  private noteFar(number: number): void {
    const { recent, rule } = this;
    if (isVouchedFor(rule) || isCodeLike(rule, number)) return;
    if (recent.push(number) > RECENT_MAX) recent.shift();
    const far = recent.find(farFrom(recent));
    if (far !== undefined && this.calmReadings >= RECENT_MAX) this.warnOf(far);
    this.calmReadings = far === undefined ? this.calmReadings + 1 : 0;
  }

  private warnOf(number: number): void {
    this.options.warn(
      `${quote(this.name)} has read ${number}, far from its other values. If that is an error code, give the column's range in problem.valid.`,
    );
  }

  private entryOf(value: number | string): number | string {
    const { target, labels } = this;
    const entry = target ? targetOf(target, value) : Number(value);
    if (Number.isNaN(entry) && target?.kind === 'count') return 'gave a negative count';
    if (Number.isNaN(entry))
      return target?.kind === 'label' ? 'gave a value that is no label' : 'gave a value that is no distance';
    if (target?.kind !== 'label' || target.positive !== undefined) return entry;
    const label = labelValue(String(value));
    if (labels.includes(label)) return entry;
    if (labels.length === 2)
      return 'gave a third label, and the loss takes two; name the positive one in problem.positive';
    labels.push(label);
    return entry;
  }
}
