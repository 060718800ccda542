import { Dice } from '../dice.ts';
import type { Family, Trial } from '../trial.ts';
import { constrained } from './constrained.ts';
import { control } from './control.ts';
import { degenerate } from './degenerate.ts';
import { feasibility } from './feasibility.ts';
import { linear } from './linear.ts';
import { locate } from './locate.ts';
import { open } from './open.ts';
import { radio } from './radio.ts';
import { ridge } from './ridge.ts';
import { slack } from './slack.ts';
import { collinear } from './tables/collinear.ts';
import { counts } from './tables/counts.ts';
import { polynomial } from './tables/polynomial.ts';
import { quantile } from './tables/quantile.ts';
import { rawColumns } from './tables/raw-columns.ts';
import { separable } from './tables/separable.ts';
import { stuck } from './tables/stuck.ts';
import { weighted } from './tables/weighted.ts';

export const FAMILIES: Family[] = [
  ridge,
  radio,
  slack,
  rawColumns,
  collinear,
  stuck,
  polynomial,
  separable,
  constrained,
  feasibility,
  linear,
  degenerate,
  control,
  locate,
  quantile,
  counts,
  weighted,
  open,
];

const DRAWS = FAMILIES.flatMap((family) => new Array<Family>(family.weight).fill(family));

/** The product leaves out a row that holds a logger's error code, and the oracle would not. */
const ERROR_CODE = /,(-127|-196\.6|-999|-9999?\.9|-?[679]999|-?99999)[,\n]/;

/** The family has dice of its own, so a seed and a family's name give the same trial when others are added. */
export function drawTrial(seed: number, name?: string): Trial & { family: string } {
  const family = FAMILIES.find((each) => each.name === name) ?? new Dice(`family/${seed}`).pick(DRAWS);
  const dice = new Dice(`sweep/${seed}`);
  let trial = family.draw(dice);
  while (Object.values(trial.problem.tables ?? {}).some((text) => ERROR_CODE.test(text)))
    trial = family.draw(dice);
  return { ...trial, family: family.name };
}
