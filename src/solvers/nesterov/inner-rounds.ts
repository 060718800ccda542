import type { Consensus } from '../../runtime/gossip/neighbour-rounds.ts';
import type { MixingPlan } from '../node-plan.ts';

const ROUNDS_MAX = 1 << 28;

/** How long each consensus of D-NC and mD-NC lasts: Jakovetić, Xavier and Moura. */
export class InnerRounds implements Consensus {
  readonly stagesPerIteration: number;
  readonly heardShareMin: number;
  private readonly mixing: MixingPlan;
  private readonly fleetSize: number;

  /** D-NC has two consensus stages in an iteration, and mD-NC one. */
  constructor(stagesPerIteration: 1 | 2, mixing: MixingPlan, fleetSize: number) {
    this.stagesPerIteration = stagesPerIteration;
    // Where one round is meant to bring full agreement, every loss counts.
    this.heardShareMin = 1 - mixing.contraction / 4;
    this.mixing = mixing;
    this.fleetSize = fleetSize;
  }

  roundsIn(stage: number, degraded: boolean): number {
    const { mixing, stagesPerIteration } = this;
    const k = Math.ceil(stage / stagesPerIteration) | 0;
    if (mixing.consensus === 'growing') return k;
    // Algorithm 1's τx and τy assume a static network. Otherwise τ is that of equation (37).
    const logShrink =
      stagesPerIteration === 2 && mixing.upChance === 1
        ? 2 * Math.log(k) + (stage % 2 === 0 ? Math.log(3) : 0)
        : 3 * Math.log(k) + Math.log(this.fleetSize);
    const tau = Math.max(1, Math.ceil(logShrink / Math.max(-Math.log(mixing.contraction), 1 / ROUNDS_MAX)));
    // The true μ̄ is then unknown. As in "Relaxing Knowledge", k rounds outgrow whatever it calls for.
    return Math.min(degraded ? 2 * tau + k : tau, ROUNDS_MAX) | 0;
  }
}
