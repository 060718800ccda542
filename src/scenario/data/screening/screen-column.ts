import { counted, quote } from '../../wording.ts';
import {
  type ColumnRule,
  emptySpan,
  isCodeLike,
  type Rejection,
  rejectionOf,
  standsFar,
  widenSpan,
} from './column-rule.ts';
import { farFrom, isVouchedFor } from './far-values.ts';

/** A column's warnings, one for each value. */
const DOUBTS_MAX = 5;

const REASONS: Record<Rejection, (column: string) => string> = {
  range: (column) => `for a value of ${column} outside problem.valid`,
  code: (column) => `for an error code in ${column}`,
  powerOn: (column) => `for a DS18B20's power-on value in ${column}`,
};

export interface ColumnFindings {
  leaveOut(row: number, reason: string): void;
  doubt(row: number, doubt: string): void;
}

/** Holds a file's column to its rule. Unlike a live reading, a code is compared with the rows after it too. */
export function screenColumn(
  name: string,
  rule: ColumnRule,
  values: Float64Array,
  findings: ColumnFindings,
): void {
  const span = emptySpan();
  for (const value of values) if (!rejectionOf(rule, span, value, value)) widenSpan(rule, span, value);
  span.last = NaN;
  const doubted = new Map<number, { first: number; count: number }>();
  const doubt = (value: number, row: number): void => {
    const { first, count } = doubted.get(value) ?? { first: row, count: 0 };
    if (count > 0 || doubted.size < DOUBTS_MAX) doubted.set(value, { first, count: count + 1 });
  };
  const isFar = farFrom(isVouchedFor(rule) ? [] : values);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    const rejection = rejectionOf(rule, span, value, value);
    if (rejection) {
      findings.leaveOut(row, REASONS[rejection](quote(name)));
    } else if (!isCodeLike(rule, value)) {
      span.last = value;
      if (isFar(value)) doubt(value, row);
    } else if (standsFar(span, value)) {
      doubt(value, row);
    }
  }
  for (const [code, { first, count }] of doubted) {
    findings.doubt(
      first,
      `${quote(name)} holds ${code} in ${counted(count, 'row')}, far from its other values. If that is an error code, give the column's range in problem.valid`,
    );
  }
}
