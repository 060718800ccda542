import { ROUNDING } from '../../runtime/lease/envelope.ts';
import type { PackingPlan } from '../../runtime/lease/share-plan.ts';

/**
 * How much of a limit may stay empty while devices wait, because what is left is below their least rate. Heaters
 * of 10 leave 6 of 16, and a plan that counted on that would put off more than the cheap hours can deliver.
 */
export function strandedOf({ base, least, narrowest, widest, total }: PackingPlan, bound: number): number {
  const room = bound - base;
  if (room >= total || room <= narrowest) return 0;
  if (narrowest < widest) return Math.min(least, room - narrowest);
  const rest = room - widest * Math.floor((room / widest) * (1 + ROUNDING));
  return rest < least ? Math.max(0, rest) : 0;
}
