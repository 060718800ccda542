import type { Arena } from '../../math/arena.ts';
import { foldRow } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';

/**
 * Folds weighted rows that end in the intercept's 1 into a factor, around their running mean (West, 1979).
 * A column's offset is then rounded once, in `finish`, and not once for each row, so that Unix time
 * keeps its spread and a constant column has none.
 */
export class CentredFactor {
  /** The weight of the next row. */
  weight = 0;
  private total = 0;
  /** The mean is `origin`, which is the first row, plus `shift`. */
  private readonly origin: Vector;
  private readonly shift: Vector;

  constructor(arena: Arena, dimension: number) {
    this.origin = arena.floats(dimension);
    this.shift = arena.floats(dimension);
  }

  /** Leaves `row` zero. */
  add(factor: Vector, row: Vector): void {
    const { origin, shift, weight } = this;
    if (this.total === 0) origin.set(row);
    const share = weight / (this.total + weight);
    const root = Math.sqrt(this.total * share);
    this.total += weight;
    for (let j = 0; j < row.length; j++) {
      const deviation = row[j] - origin[j] - shift[j];
      shift[j] += share * deviation;
      row[j] = root * deviation;
    }
    foldRow(factor, row);
  }

  /** Adds the mean, and is ready for the next factor. `row` is scratch. */
  finish(factor: Vector, row: Vector): void {
    const root = Math.sqrt(this.total);
    for (let j = 0; j < row.length; j++) row[j] = root * (this.origin[j] + this.shift[j]);
    foldRow(factor, row);
    this.total = 0;
    this.shift.fill(0);
  }

  /** Leaves the factor that of the rows' scatter, writes their mean, and is ready for the next. */
  finishWithoutMean(mean: Vector): void {
    for (let j = 0; j < mean.length; j++) mean[j] = this.origin[j] + this.shift[j];
    this.total = 0;
    this.shift.fill(0);
  }
}
