import { LOSSES } from '../../problems/losses/by-name.ts';
import type { LossKind } from '../../problems/losses/loss.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';

/** The root does not know how many rows there are, and assumes no more than this. */
const ROWS_MAX = 1e8;

/** What the root can tell of the whole fleet's cost from its own plan. */
export interface Traits {
  /** The cost is a loss summed over rows, so it cannot fall along a direction that no row sees. */
  readonly fit: LossKind | undefined;
  /** The last column is the rows' 1. With offsets it is idle instead. */
  readonly hasIntercept: boolean;
  /** One node's share of the ridge, and how many variables, from the first, it weighs on. */
  readonly l2: number;
  /** Whether that is the fleet's, and not one node's share. */
  readonly isRidgeWhole: boolean;
  readonly penalised: number;
  /** The cost is a sum of terms that are never negative, and is 0 without them. */
  readonly hasRows: boolean;
  /** Each row is a label of weight 1, so that sums count rows. */
  readonly countsLabels: boolean;
  /** The curvature is factored from rows, which keeps twice the digits of a factored Hessian. */
  readonly isFactored: boolean;
  /** A penalty proves that the curvature has full rank. */
  readonly isRegularised: boolean;
  /** The loss has no minimum, and neither a constraint nor a ridge on every variable could give it one. */
  readonly canSeparate: boolean;
  /** No norm of the rows' slopes is larger, however far an outlier lies. */
  readonly slopeNormMax: number;
  /** The user's code computes the cost. */
  readonly isOpaque: boolean;
}

export function traitsOf({ cost, dimension, constrained }: ProblemPlan): Traits {
  const plan = cost.kind === 'fit' ? cost : undefined;
  const fit = plan && LOSSES[plan.loss];
  const l2 = plan?.l2 ?? 0;
  const penalised = plan?.intercept && !fit?.needsRidge ? dimension - 1 : dimension;
  return {
    fit,
    hasIntercept: plan?.intercept === true && !plan.hasOffsets,
    l2,
    isRidgeWhole: plan?.isRidgeWhole === true,
    penalised,
    hasRows: cost.kind === 'fit' || cost.kind === 'locate',
    countsLabels: fit?.target === 'label' && !plan?.isWeighted,
    isFactored: cost.kind === 'fit' || cost.kind === 'control',
    isRegularised: l2 > 0 || (cost.kind === 'control' && cost.quadraticEffort > 0),
    canSeparate: fit?.separatedBelow !== undefined && !constrained && (l2 === 0 || penalised < dimension),
    slopeNormMax:
      plan && !plan.isWeighted && fit?.parameter === 'delta' ? Math.sqrt(ROWS_MAX) * plan.delta : Infinity,
    isOpaque: cost.kind === 'custom',
  };
}
