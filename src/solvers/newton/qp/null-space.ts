import type { Arena } from '../../../math/arena.ts';
import { addScaled, type Vector, weightedNorm } from '../../../math/vector.ts';
import type { LocalModel } from './model.ts';

/** A variable takes part in a flat direction when its share of it stands this far above rounding. */
const INVOLVED = 1e3;
const SHARE_MIN = 1e-9;
const SHARE_MAX = 1e-2;

/** The directions along which an analysed model is flat: the ties between equal answers. */
export class NullSpace {
  /** For each variable, whether `mark` found it in one of them. */
  readonly isUndetermined: Uint8Array;
  private readonly basis: Vector;

  constructor(
    arena: Arena,
    private readonly model: LocalModel,
    canShorten: boolean,
  ) {
    const dimension = model.scales.length;
    this.isUndetermined = arena.bytes(dimension);
    this.basis = arena.floats(canShorten ? dimension * dimension : 0);
  }

  mark(): void {
    const { model, isUndetermined } = this;
    const share = Math.min(SHARE_MAX, Math.max(SHARE_MIN, INVOLVED * model.pivotError));
    isUndetermined.set(model.isFlat);
    for (let j = 0; j < isUndetermined.length; j++) {
      if (!model.isFlat[j]) continue;
      const direction = model.directionOf(j);
      const least = share * weightedNorm(direction, model.scales);
      for (let i = 0; i < j; i++) if (Math.abs(direction[i]) * model.scales[i] > least) isUndetermined[i] = 1;
    }
  }

  /** Writes a mix of all the flat directions, in weights that no symmetry of the problem cancels. */
  mixInto(mix: Vector): void {
    const { model } = this;
    mix.fill(0);
    for (let j = 0; j < mix.length; j++) {
      if (model.isFlat[j]) addScaled(mix, Math.sin(1 + j * j) / model.scaleOf(j), model.directionOf(j));
    }
  }

  /**
   * After `mark`: moves x along the flat directions to where its first `counted` entries are smallest.
   * That is the answer that a vanishing l2 would pick, whatever the start.
   */
  shorten(x: Vector, counted: number): void {
    const { model, basis, isUndetermined } = this;
    const dimension = x.length;
    for (let j = 0, count = 0; j < dimension; j++) {
      if (!model.isFlat[j]) continue;
      const direction = model.directionOf(j);
      // Twice is enough for Gram–Schmidt.
      for (let k = 0; k < 2 * count; k++) {
        const base = (k % count) * dimension;
        let along = 0;
        for (let i = 0; i < counted; i++) if (isUndetermined[i]) along += basis[base + i] * direction[i];
        for (let i = 0; i < dimension; i++) direction[i] -= along * basis[base + i];
      }
      let squares = 0;
      let along = 0;
      for (let i = 0; i < counted; i++) {
        if (!isUndetermined[i]) continue;
        squares += direction[i] * direction[i];
        along += direction[i] * x[i];
      }
      if (squares === 0) continue;
      addScaled(x, -along / squares, direction);
      for (let i = 0; i < dimension; i++) basis[count * dimension + i] = direction[i] / Math.sqrt(squares);
      count++;
    }
  }
}
