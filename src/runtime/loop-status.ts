import type { Vector } from '../math/vector.ts';

/** Why a closed loop applies its safe input. */
export type SafeCause = 'unmeasured' | 'late' | 'infeasible' | 'partial' | 'unsolved';

/** What the node that measures a plant must apply to it now. Any call of the agent may change it. */
export interface LoopStatus {
  readonly input: Vector;
  /** Undefined while the input is a plan's. */
  readonly safeCause: SafeCause | undefined;
  /** How many measurements have had their input in time. */
  readonly answers: number;
}
