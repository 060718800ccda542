import type { Factor, Term } from '../../problems/problem-plan.ts';
import { expandTerms } from '../../problems/rows/terms.ts';
import type { DateOrder, DateUse } from '../data/column.ts';
import { plainNumber } from '../data/text/cell.ts';
import { quote } from '../wording.ts';

const DAILY = /^daily\s*\(\s*(.+?)\s*\)$/i;
const POWER = /^(.+?)\s*\^\s*\(?([^\s()]+)\)?$/;

/** The keys of a fit that say how a row is made. */
export interface DesignKeys {
  features: string[];
  weight?: string;
  dateOrder?: DateOrder;
}

/** How the columns that are read become a row of the design matrix. It is plain data. */
export interface Design {
  keys: DesignKeys;
  /** The features that were taken for terms, and not for columns. */
  derived: string[];
  /** What is read, each once. */
  columns: string[];
  /** For each column, what it is read for if it holds dates. A weight cannot. */
  dates: (DateUse | undefined)[];
  /** The variables, without the intercept. */
  names: string[];
  /** One for each name, and then one for the weight if there is one. */
  terms: Term[];
}

interface WrittenFactor {
  name: string;
  power: number;
  isDaily: boolean;
}

function factorsOf(feature: string): WrittenFactor[] | undefined {
  const parts = feature.replaceAll('**', '^').split('*');
  const factors = parts.map((part): WrittenFactor => {
    const [, base, exponent] = POWER.exec(part.trim()) ?? [];
    const isPower = Number.isFinite(plainNumber(exponent ?? ''));
    const name = isPower ? base : part.trim();
    const clock = DAILY.exec(name)?.[1];
    return { name: clock ?? name, power: isPower ? Number(exponent) : 1, isDaily: clock !== undefined };
  });
  const isPlain = factors.length === 1 && factors[0].name === feature;
  const isSound = factors.every(({ name }) => name !== '') && factors.filter((f) => f.isDaily).length < 2;
  return isSound && !isPlain ? factors : undefined;
}

/** `isColumn` says whether the source has a column with the very name of a term, which then wins. */
export function designOf(keys: DesignKeys, isColumn: (name: string) => boolean): Design {
  const design: Design = { keys, derived: [], columns: [], dates: [], names: [], terms: [] };
  const places = new Map<string, number>();
  const placeOf = (name: string): number => {
    if (!places.has(name)) places.set(name, design.columns.push(name) - 1);
    return places.get(name) as number;
  };
  for (const feature of keys.features) {
    const written = factorsOf(feature);
    const isDerived = written !== undefined && !isColumn(feature);
    const factors = isDerived ? written : [{ name: feature, power: 1, isDaily: false }];
    if (isDerived) design.derived.push(feature);
    for (const { name, isDaily } of factors) {
      const column = placeOf(name);
      design.dates[column] ??= { isValue: false, isClock: false, order: keys.dateOrder };
      design.dates[column][isDaily ? 'isClock' : 'isValue'] = true;
    }
    for (const wave of factors.some(({ isDaily }) => isDaily) ? (['sin', 'cos'] as const) : [undefined]) {
      design.names.push(wave ? `${feature}.${wave}` : feature);
      design.terms.push(
        factors.map(
          ({ name, power, isDaily }): Factor => ({ column: placeOf(name), power, ...(isDaily && { wave }) }),
        ),
      );
    }
  }
  if (keys.weight !== undefined) design.terms.push([{ column: placeOf(keys.weight), power: 1 }]);
  return design;
}

/** The column that a term merely copies, or −1. */
export function columnOf([{ column, power, wave }, other]: Term): number {
  return other || wave || power !== 1 ? -1 : column;
}

/** What is wrong with a row that is worked out, if anything. It quotes no reading. */
export function faultOf({ names, terms, keys }: Design, row: ArrayLike<number>): string | undefined {
  for (let j = 0; j < names.length; j++) {
    if (!Number.isFinite(row[j])) return `${quote(names[j])} is not a finite number`;
  }
  const isSound = terms.length === names.length || row[names.length] >= 0;
  return isSound ? undefined : `the weight in ${quote(keys.weight ?? '')} is negative`;
}

/** Works out a row from one reading of each column, and returns what is wrong with it, if anything. */
export function fillRow(
  row: Float64Array | number[],
  design: Design,
  readings: ArrayLike<number>,
  clocks: ArrayLike<number>,
): string | undefined {
  expandTerms(row, design.terms, readings, clocks);
  return faultOf(design, row);
}
