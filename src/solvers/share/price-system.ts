import type { Arena } from '../../math/arena.ts';
import { rowBase, triangleLength } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';

/**
 * The square root of a stiffness that every total gets, so that one which no limit speaks of leaves R regular. It is
 * less where a total answers prices so sharply that it would feel this.
 */
const FLOOR = 1e-5;

/**
 * The root's Newton system. The nodes answer prices by dy = r − M·dp, and the limits answer totals by
 * dp = RᵀR·dy + h, where M has a block for each group and R one for each block of time. With dp = Rᵀt that is
 *
 *   (I + R M Rᵀ) t = R r + R⁻ᵀh,
 *
 * whose Cholesky factor stays accurate however stiff the limits get.
 */
export class PriceSystem {
  /** R, for each block of time. */
  readonly factors: Vector[];
  private blocks = 1;
  private readonly matrix: Vector;
  private readonly shift: Vector;
  private readonly t: Vector;

  constructor(
    arena: Arena,
    private readonly totals: number,
    private readonly sides: number,
    blocksMax: number,
  ) {
    this.factors = Array.from({ length: blocksMax }, () => arena.floats(triangleLength(totals)));
    this.matrix = arena.floats(triangleLength(totals * blocksMax));
    this.shift = arena.floats(totals * blocksMax);
    this.t = arena.floats(totals * blocksMax);
  }

  /** `gives` is the diagonal of M. */
  clear(blocks: number, gives: Vector): void {
    const { totals, matrix } = this;
    const size = totals * blocks;
    this.blocks = blocks;
    for (let block = 0; block < blocks; block++) {
      this.factors[block].fill(0);
      for (let t = 0; t < totals; t++)
        this.factors[block][rowBase(totals, t) + t] =
          FLOOR / Math.sqrt(Math.max(1, gives[t * blocks + block]));
    }
    matrix.fill(0, 0, triangleLength(size));
    for (let i = 0; i < size; i++) matrix[rowBase(size, i) + i] = 1;
  }

  /** Adds R M Rᵀ for one group, whose M is the triangle at `at`. Call it once R is complete. */
  addGroup(group: number, values: Vector, at: number): void {
    const { totals, sides, blocks, matrix, factors } = this;
    const size = totals * blocks;
    const width = sides * blocks;
    for (let j = 0; j < width; j++) {
      for (let k = 0; k < width; k++) {
        const entry = values[at + rowBase(width, Math.min(j, k)) + Math.max(j, k)];
        if (entry === 0) continue;
        const jBlock = j % blocks;
        const kBlock = k % blocks;
        const jTotal = group * sides + (j - jBlock) / blocks;
        const kTotal = group * sides + (k - kBlock) / blocks;
        for (let u = 0; u <= jTotal; u++) {
          const left = entry * factors[jBlock][rowBase(totals, u) + jTotal];
          const row = rowBase(size, u * blocks + jBlock);
          for (let v = kBlock < jBlock ? u + 1 : u; left !== 0 && v <= kTotal; v++) {
            matrix[row + v * blocks + kBlock] += left * factors[kBlock][rowBase(totals, v) + kTotal];
          }
        }
      }
    }
  }

  factorise(): void {
    const { matrix } = this;
    const size = this.totals * this.blocks;
    for (let i = 0; i < size; i++) {
      const row = rowBase(size, i);
      // No pivot of this matrix is below 1, but for rounding.
      const pivot = Math.sqrt(Math.max(matrix[row + i], 1));
      matrix[row + i] = pivot;
      for (let j = i + 1; j < size; j++) matrix[row + j] /= pivot;
      for (let j = i + 1; j < size; j++) {
        const share = matrix[row + j];
        const other = rowBase(size, j);
        if (share !== 0) for (let k = j; k < size; k++) matrix[other + k] -= share * matrix[row + k];
      }
    }
  }

  /** Replaces r by dy, and h by dp. */
  solve(r: Vector, h: Vector): void {
    const { totals, blocks, factors, matrix, shift, t } = this;
    const size = totals * blocks;
    for (let i = 0; i < size; i++) {
      const block = i % blocks;
      const u = (i - block) / blocks;
      const factor = factors[block];
      let rest = h[i];
      for (let v = 0; v < u; v++) rest -= factor[rowBase(totals, v) + u] * shift[v * blocks + block];
      shift[i] = rest / factor[rowBase(totals, u) + u];
      t[i] = shift[i];
      for (let v = u; v < totals; v++) t[i] += factor[rowBase(totals, u) + v] * r[v * blocks + block];
    }
    for (let i = 0; i < size; i++) {
      const row = rowBase(size, i);
      t[i] /= matrix[row + i];
      for (let j = i + 1; j < size; j++) t[j] -= matrix[row + j] * t[i];
    }
    for (let i = size - 1; i >= 0; i--) {
      const row = rowBase(size, i);
      for (let j = i + 1; j < size; j++) t[i] -= matrix[row + j] * t[j];
      t[i] /= matrix[row + i];
    }
    // dy comes from R·dy = t − R⁻ᵀh, since r − M·dp would lose the digits that a stiff limit needs.
    for (let i = size - 1; i >= 0; i--) {
      const block = i % blocks;
      const u = (i - block) / blocks;
      const factor = factors[block];
      let rest = t[i] - shift[i];
      for (let v = u + 1; v < totals; v++) rest -= factor[rowBase(totals, u) + v] * r[v * blocks + block];
      r[i] = rest / factor[rowBase(totals, u) + u];
      h[i] = 0;
      for (let v = 0; v <= u; v++) h[i] += factor[rowBase(totals, v) + u] * t[v * blocks + block];
    }
  }
}
