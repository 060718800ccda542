import type { LossName } from '../../problems/losses/by-name.ts';
import type { DateOrder } from '../data/column.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';

/** The keys of a fit that it takes to apply its answer to new rows. */
export interface Model {
  loss: LossName;
  /** Left out for LIBSVM data. */
  features?: string[];
  target?: string;
  intercept: boolean;
  positive?: string;
  dateOrder?: DateOrder;
  /** The columns that held written dates, and so stand for Unix time. Left out if no table was read. */
  dated?: string[];
  owner?: string;
  /** `problem.valid`. A null is no bound. */
  valid?: { column: string; low: number | null; high: number | null }[];
}

export function modelOf({
  loss,
  features,
  target,
  intercept,
  positive,
  dateOrder,
  owner,
  valid,
}: ProblemOf<'fit'>): Model {
  const finite = (bound: number): number | null => (Number.isFinite(bound) ? bound : null);
  const ranges = [...valid].map(([column, [low, high]]) => ({
    column,
    low: finite(low),
    high: finite(high),
  }));
  const optional = {
    features,
    target,
    positive,
    dateOrder,
    owner,
    valid: ranges.length > 0 ? ranges : undefined,
  };
  return {
    loss,
    intercept,
    ...Object.fromEntries(Object.entries(optional).filter(([, value]) => value !== undefined)),
  };
}
