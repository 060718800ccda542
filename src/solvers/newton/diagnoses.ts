// What the sums alone prove about a problem that has no answer.
import type { Evaluation } from './evaluation.ts';
import type { LocalModel } from './qp/model.ts';
import type { Traits } from './traits.ts';

/** Whether the value and the curvature are no more than the ridge's own. At 0, that means no rows. */
export function showsNoRows(traits: Traits, sums: Evaluation, model: LocalModel): boolean {
  const { x } = sums.point;
  const ridge = (traits.isRidgeWhole ? 1 : sums.members) * traits.l2 * (1 + 1e-12);
  let squares = 0;
  for (let j = 0; j < x.length; j++) {
    if (j < traits.penalised) squares += x[j] ** 2;
    if (model.scales[j] ** 2 > (j < traits.penalised ? ridge : 0)) return false;
  }
  return traits.hasRows && sums.value <= (ridge * squares) / 2;
}

/** Whether the labels can be separated, so that the loss has no minimum. */
export function showsSeparation(
  traits: Traits,
  sums: Evaluation,
  model: LocalModel,
  isAtOrigin: boolean,
): boolean {
  if (!traits.canSeparate || !traits.countsLabels || sums.value === 0) return false;
  if (traits.l2 === 0 && sums.value < (traits.fit?.separatedBelow ?? 0)) return true;
  // At 0, the intercept has slope −Σy/2 and curvature n/4, and these show if all labels are alike.
  const last = model.scales.length - 1;
  return (
    isAtOrigin && traits.hasIntercept && 2 * model.scales[last] ** 2 - Math.abs(sums.gradient[last]) < 0.5
  );
}

/** Whether rounding has hidden a direction that a penalty determines. */
export function hidesDirection(traits: Traits, model: LocalModel): boolean {
  for (let j = 0; traits.isRegularised && j < model.scales.length; j++) {
    if (model.isFlat[j] && model.scales[j] > 0) return true;
  }
  return false;
}
