// Rows that read as sound numbers and are not readings all the same.

const ROWS_TO_BE_SURE = 10;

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
