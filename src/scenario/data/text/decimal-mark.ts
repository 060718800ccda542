import type { InputError } from '../../input-error.ts';
import { quote } from '../../wording.ts';
import type { NumberReader } from '../column-readers.ts';
import { Form } from './cell.ts';
import type { Delimiter } from './records.ts';

type Mark = '.' | ',';
const IN_DOUBT = [
  ['.', Form.pointOrThousands],
  [',', Form.commaOrThousands],
] as const;

function marksShownBy(readers: NumberReader[]): Mark[] {
  const shows = (form: number): boolean => readers.some((reader) => reader.forms.view().includes(form));
  return [...(shows(Form.point) ? ['.' as const] : []), ...(shows(Form.comma) ? [',' as const] : [])];
}

/** When no number in the file settles it: whether the mark parts thousands, or undefined if nothing can tell. */
function byCustom(mark: Mark, reader: NumberReader, delimiter: Delimiter): boolean | undefined {
  const forms = reader.forms.view();
  const besideWholes = reader.values
    .view()
    .some((value, row) => forms[row] === Form.whole && Math.abs(value) >= 10);
  if (mark === '.') return delimiter === ';' && besideWholes ? undefined : false;
  if (delimiter === ';') return besideWholes ? undefined : false;
  return delimiter === ',' && besideWholes ? true : undefined;
}

/**
 * Settles whether `1,234` and `1.234` are near one or near a thousand: by the other numbers of the
 * column, or else of the table. Returns what the user should know of the outcome.
 */
export function settleDecimalMarks(
  readers: NumberReader[],
  delimiter: Delimiter,
  error: (row: number, message: string) => InputError,
): { decimalCommas: boolean; guesses: string[] } {
  const inTable = marksShownBy(readers);
  const guesses: string[] = [];
  let decimalCommas = inTable.includes(',');
  for (const reader of readers) {
    const own = marksShownBy([reader]);
    const shown = own.length > 0 ? own : inTable;
    const [values, forms] = [reader.values.view(), reader.forms.view()];
    for (const [mark, form] of IN_DOUBT) {
      const first = forms.indexOf(form);
      if (first < 0) continue;
      const thousands = shown.length > 0 ? !shown.includes(mark) : byCustom(mark, reader, delimiter);
      const written = `${quote(values[first].toFixed(3).replace('.', mark))} in ${quote(reader.column.name)}`;
      const larger = Math.round(1000 * values[first]);
      if (thousands === undefined) {
        throw error(
          first,
          `${written} could be ${values[first]} or ${larger}. Save the file with decimal points and no separator of thousands.`,
        );
      }
      decimalCommas ||= mark === ',' && !thousands;
      if (!thousands) continue;
      if (own.length === 0) guesses.push(`${written} is read as ${larger}`);
      for (let row = first; row < values.length; row++)
        if (forms[row] === form) values[row] = Math.round(1000 * values[row]);
    }
  }
  return { decimalCommas, guesses };
}
