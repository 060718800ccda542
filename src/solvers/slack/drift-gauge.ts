import type { Arena } from '../../math/arena.ts';
import { rowBase } from '../../math/triangle.ts';
import { copyFrom, dot, type Vector } from '../../math/vector.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { NewtonMessages } from '../newton/messages.ts';

/** Measures models in the fleet's own norm, in which ½‖g‖² is about the excess cost that a gradient g stands for. */
export class DriftGauge {
  /** R, with RᵀR the fleet's curvature, and no pivot of 0. */
  readonly factor: Vector;
  private readonly row: Vector;

  constructor(
    arena: Arena,
    private readonly messages: NewtonMessages,
  ) {
    this.factor = arena.floats(messages.factorLength);
    this.row = arena.floats(messages.dimension);
  }

  /** ‖R⁻ᵀ(a − b)‖, for the gradients at the start of each. */
  distance(a: Vector, b: Vector): number {
    copyFrom(this.row, a);
    for (let j = 0; j < this.row.length; j++) this.row[j] -= b[j];
    return Math.sqrt(this.whitenedSquares());
  }

  /** A report's curvature as a share of the fleet's, on average over the directions. */
  curvatureShare(report: Payload): number {
    const { dimension, factorLength } = this.messages;
    let trace = 0;
    for (let i = 0; i < dimension; i++) {
      const base = report.length - factorLength + rowBase(dimension, i);
      for (let j = 0; j < dimension; j++) this.row[j] = j < i ? 0 : report.values[base + j];
      trace += this.whitenedSquares();
    }
    return trace / dimension;
  }

  private whitenedSquares(): number {
    const { row, factor } = this;
    const { length } = row;
    for (let j = 0; j < length; j++) {
      for (let i = 0, at = j; i < j; i++, at += length - i) row[j] -= factor[at] * row[i];
      row[j] /= factor[rowBase(length, j) + j];
    }
    return dot(row, row);
  }
}
