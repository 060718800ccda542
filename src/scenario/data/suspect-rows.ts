// Rows that read as sound numbers and are not readings all the same.

/** What loggers and instruments write for a failed reading. */
const ERROR_CODES = new Set([
  -127, -999, -999.9, -6999, -7999, -9999, -9999.9, -99999, 6999, 7999, 9999, 99999, 9.9e37,
]);
const ROWS_TO_BE_SURE = 10;

/** The rows that hold an error code, where no real value of the column comes halfway to it. */
export function rowsWithErrorCodes(values: Float64Array): number[] {
  const rows: number[] = [];
  let [least, most] = [0, 0];
  for (let row = 0; row < values.length; row++) {
    if (ERROR_CODES.has(values[row])) {
      rows.push(row);
    } else {
      least = Math.min(least, values[row]);
      most = Math.max(most, values[row]);
    }
  }
  return rows.filter((row) => values[row] < 2 * least || values[row] > 2 * most);
}

/** Whether the last row holds the sum of those above, in every column. */
export function endInTotal(columns: Float64Array[]): boolean {
  const sumsUp = (values: Float64Array): boolean => {
    const last = values[values.length - 1];
    const sum = values.reduce((total, value) => total + value, -last);
    return (
      values.length > 4 &&
      last !== 0 &&
      values.indexOf(last) === values.length - 1 &&
      Math.abs(sum - last) <= 1e-4 * Math.abs(last)
    );
  };
  return columns.length > 0 && columns.every(sumsUp);
}

/** Watches the numbers at the ends of lines, to judge a last line that has no line end. */
export class LineEndings {
  private count = 0;
  private lengthMin = Infinity;
  private decimalsMin = Infinity;
  private decimalsMax = 0;

  note(cell: string): void {
    const decimals = decimalsOf(cell);
    this.count++;
    this.lengthMin = Math.min(this.lengthMin, cell.length);
    this.decimalsMin = Math.min(this.decimalsMin, decimals);
    this.decimalsMax = Math.max(this.decimalsMax, decimals);
  }

  isCutShort(cell: string): 'surely' | 'perhaps' | 'no' {
    const fewerDecimals = decimalsOf(cell) < this.decimalsMin;
    if (fewerDecimals && this.count >= ROWS_TO_BE_SURE && this.decimalsMin === this.decimalsMax)
      return 'surely';
    return this.count > 2 && (fewerDecimals || cell.length < this.lengthMin) ? 'perhaps' : 'no';
  }
}

function decimalsOf(cell: string): number {
  const mark = Math.max(cell.lastIndexOf('.'), cell.lastIndexOf(','));
  return mark < 0 ? 0 : cell.length - 1 - mark;
}
