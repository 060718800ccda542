const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING =
  /^(n\/?a|n\.a\.|[+-]?nan|<na>|nat|null|none|nil|missing|unknown|unavailable|undefined|[+-]?inf(inity)?|ovf|err(or)?(: ?\d+)?|\\n|#\p{Lu}[\p{Lu}/0]+[!?]|#n\/[ad]|#nv|[-–—.?*#]*)$/iu;
const TRUE = /^(true|yes|on|wahr|vrai)$/i;
const FALSE = /^(false|no|off|falsch|faux)$/i;

const SIGNED = /^(?:\((?<bracketed>[^+-].*)\)|(?<trailing>[^+-].*\d)-)$/;
const PARTS =
  /^(?<sign>[+-]?)(?<currency>\p{Sc}?) ?(?<digits>[.,]?\d[\d.,' ]*?)(?:[ed](?<exponent>[+-]?\d+))? ?(?<unit>(?:[\p{L}\p{Sc}\p{So}%‰][^\d\s]*)?)$/iu;
const THREE_PLACES = /^[1-9]\d{0,2}[.,]\d{3}$/;
const WITH_POINT = /^(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d{1,3}([' ]\d{3})+)(\.\d*)?$/;
const WITH_COMMA = /^(\d*|[1-9]\d{0,2}(\.\d{3})+|\d{1,3}([' ]\d{3})+)(,\d+)?$/;
/** A lone number has no column to show that what follows it is a unit, and not the rest of "3 errors". */
const KNOWN_UNIT =
  /^([nµμumcdhkM]?(V|A|Ah|W|Wh|VA|var|J|Pa|bar|Hz|g|m|l|s|lx|lux|Ω|ohm|N|S|T)|(deg)?[CFK]?|pp[mb]|dB[mA]?|rpm|psi|(mm|in)Hg|[mk]ph|kn|ft|in|lbs?|oz|gal|h|min|RH|pH|(watt|volt|amp|degree)s?|celsius|fahrenheit|percent)$|[%‰/²³\p{Sc}]/iu;
const NUMBER_LENGTH_MAX = 400;

/** What a number shows of its file's decimal mark. `1.234` and `1,234` show nothing by themselves. */
export const Form = { whole: 0, point: 1, comma: 2, pointOrThousands: 3, commaOrThousands: 4 } as const;

export interface WrittenNumber {
  /** A mark that could be either is taken as the decimal one. */
  value: number;
  form: (typeof Form)[keyof typeof Form];
  unit: string;
}

/** A decimal number with a point, or NaN. Unlike `Number`, it takes neither "" nor "0x10". */
export function plainNumber(text: string): number {
  return PLAIN_NUMBER.test(text) ? Number(text) : NaN;
}

export function truthOf(text: string): boolean | undefined {
  return TRUE.test(text) || (FALSE.test(text) ? false : undefined);
}

/** Whether a cell is one of the ways in which programs and people write "no value". */
export function isMissing(cell: string): boolean {
  return cell.length < 20 && MISSING.test(cell);
}

/** A field without its padding, or the quotes with which spreadsheets force a value to be text. */
export function cellOf(field: string): string {
  const text = (field.includes('\0') ? field.replaceAll('\0', '') : field).trim();
  if (!/^["'=]/.test(text)) return text;
  return text
    .replace(/^=?(["'])(.*)\1$/, '$2')
    .replace(/^'(?=[\d-])/, '')
    .trim();
}

function inAscii(cell: string): string {
  return cell
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[−–‐‑]/g, '-')
    .replace(/\p{Cf}/gu, '')
    .replace(/\s/g, ' ')
    .replaceAll('’', "'");
}

function formOf(digits: string): WrittenNumber['form'] | undefined {
  if (THREE_PLACES.test(digits)) return digits.includes('.') ? Form.pointOrThousands : Form.commaOrThousands;
  if (WITH_POINT.test(digits)) return /[.,]/.test(digits) ? Form.point : Form.whole;
  return WITH_COMMA.test(digits) ? Form.comma : undefined;
}

function readAnyNumber(cell: string): WrittenNumber | undefined {
  const truth = truthOf(cell);
  if (truth !== undefined) return { value: Number(truth), form: Form.whole, unit: '' };
  if (cell.length > NUMBER_LENGTH_MAX) return undefined;
  const text = inAscii(cell).replace(SIGNED, '-$<bracketed>$<trailing>');
  const parts = PARTS.exec(text)?.groups;
  const form = parts && formOf(parts.digits);
  if (!parts || form === undefined) return undefined;
  const decimalComma = form === Form.comma || form === Form.commaOrThousands;
  const digits = parts.digits.replace(decimalComma ? /[.' ]/g : /[,' ]/g, '').replace(',', '.');
  return {
    value: Number(`${parts.sign}${digits}e${parts.exponent ?? 0}`),
    form,
    unit: parts.currency + parts.unit,
  };
}

/** A finite number as a logger, a spreadsheet or a person writes it; yes and no count as 1 and 0. */
export function readNumber(cell: string): WrittenNumber | undefined {
  const value = plainNumber(cell);
  if (Number.isFinite(value)) {
    const point = cell.indexOf('.');
    if (point < 0) return { value, form: Form.whole, unit: '' };
    const either = cell.length - point === 4 && THREE_PLACES.test(cell.replace(/^[+-]/, ''));
    return { value, form: either ? Form.pointOrThousands : Form.point, unit: '' };
  }
  const number = readAnyNumber(cell);
  return number && Number.isFinite(number.value) ? number : undefined;
}

/** The number in a cell that has no column around it to settle a doubt, or NaN. */
export function loneNumber(field: string): number {
  const number = readNumber(cellOf(field));
  return number?.unit === '' && number.form !== Form.commaOrThousands ? number.value : NaN;
}

/** As `loneNumber`, for one that may carry a unit. Spellings such as "°C", "℃" and "C" give one unit. */
export function loneQuantity(field: string): { value: number; unit: string } {
  const text = cellOf(field).replace(/(?<=m)\^?[23]$/, (power) => (power.endsWith('2') ? '²' : '³'));
  const number = readNumber(text.replace(/(?<=[°%]) (?=\p{L}+$)/u, ''));
  // A degree sign in Latin-1 arrives as U+FFFD.
  const unit =
    number?.unit
      .replace('℃', 'C')
      .replace('℉', 'F')
      .replace(/[°º\ufffd]/g, '') ?? '';
  const isSound = number && number.form !== Form.commaOrThousands && KNOWN_UNIT.test(unit);
  return isSound ? { value: number.value, unit } : { value: NaN, unit: '' };
}
