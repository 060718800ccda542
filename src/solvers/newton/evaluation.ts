import type { Arena } from '../../math/arena.ts';
import { triangleLength } from '../../math/triangle.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { IN_DOUBLES, IN_SINGLES, LEFT_OUT, LOW_PARTS, type NewtonMessages } from './messages.ts';
import { Point } from './point.ts';
import type { CutPool } from './qp/cut-pool.ts';

/** The root's question about one point, and the fleet's answer. A precise answer may take two rounds. */
export class Evaluation {
  // What is asked.
  readonly point: Point;
  form = IN_DOUBLES;
  damping = 0;
  smoothing = 0;
  /** The gradient is summed in two doubles. */
  isPrecise = false;
  /** Residuals count only as far as the edge of the smoothed band. */
  isClipped = false;

  // What the fleet has said. The curvature is a factor, and stays when a report leaves it out.
  readonly gradient: Vector;
  readonly curvature: Vector;
  value = 0;
  excess = 0;
  gap = 0;
  members = 0;
  isFinite = true;
  isQuadratic: boolean;
  /** Every node knows the extended requests. */
  isExtended = false;

  constructor(
    arena: Arena,
    private readonly messages: NewtonMessages,
    private readonly cuts: CutPool | undefined,
    isQuadratic: boolean,
    private readonly slopeNormMax: number,
  ) {
    this.point = new Point(arena, messages.dimension);
    this.gradient = arena.floats(messages.dimension);
    this.curvature = arena.floats(triangleLength(messages.dimension));
    this.isQuadratic = isQuadratic;
  }

  ask(request: Payload, form: number): void {
    const { messages, isPrecise } = this;
    const { values } = request;
    this.form = isPrecise && form === IN_SINGLES ? IN_DOUBLES : form;
    values.set(this.point.x);
    values[messages.formAt] = isPrecise && form === LEFT_OUT ? LOW_PARTS : this.form;
    values[messages.dampingAt] = Math.fround(this.damping);
    if (messages.isKinked) values[messages.smoothingAt] = Math.fround(this.smoothing);
    if (isPrecise) values.set(this.point.low, messages.lowAt);
    request.length = messages.lowAt + (isPrecise ? messages.dimension : 0);
    request.singles = request.length - messages.dimension;
  }

  /** Takes the fleet's total. Returns false if it has written a request for the rest. */
  take(request: Payload, total: Payload, members: number): boolean {
    const { messages, gradient } = this;
    const { values } = total;
    this.members = members;
    this.isFinite = total.length > 0;
    for (let i = 0; i < total.length; i++) this.isFinite &&= Number.isFinite(values[i]);
    if (!this.isFinite) return true;

    const tailAt = total.length - messages.tailLength(request);
    const hasLowParts = messages.formOf(request) === LOW_PARTS;
    if (tailAt < total.length && !hasLowParts) {
      copyFrom(this.curvature, values, tailAt);
      this.isExtended = messages.isExtended(values, tailAt);
    }
    if (this.isPrecise && !hasLowParts) {
      request.values[messages.formAt] = LOW_PARTS;
      return false;
    }
    for (let j = 0; j < gradient.length; j++)
      gradient[j] = values[j] + (hasLowParts ? values[tailAt + j] : 0);
    this.value = values[messages.valueAt];
    if (messages.isKinked) {
      this.excess = values[messages.excessAt];
      this.gap = values[messages.gapAt];
    }
    if (messages.isCustom) this.isQuadratic = values[messages.curvedAt] === 0;
    this.cuts?.takeReport(values, messages.cutsAt, tailAt, this.point.x);
    return true;
  }

  /** The norm of the residuals, if the cost is a sum of squares; otherwise its like. */
  get residualNorm(): number {
    if (this.isClipped) return Math.sqrt(2 * Math.abs(this.gap + this.excess));
    return Math.min(Math.sqrt(2 * Math.abs(this.value)), this.slopeNormMax);
  }
}
