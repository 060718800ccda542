import type { Arena } from '../../math/arena.ts';
import { rowBase } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { Payload } from '../../runtime/wire/message.ts';
import { IN_DOUBLES } from '../newton/messages.ts';
import type { Newton } from '../newton/newton.ts';
import type { SlackMessages } from './messages.ts';

/** A little of the loss's bounding curvature, so that a model holds beyond the rows that are near a corner. */
const DAMPING = 0.1;
/** Labels that cost less than this are nearly separated. Their slopes are then as small, and so must the damping be. */
const SEPARATED_COST = 30;
/** A node whose rows cost this many times its part of the fleet's cost is far from its answer. */
const FAR_COST = 4;

/** A quadratic model of a subtree's cost around x: this node's own rows, and what its children last told it. */
export class SubtreeModel {
  /** As newton's root would ask for the model, and get it. */
  readonly request: Payload;
  readonly report: Payload;
  /** A child's model, or an earlier one of ours, moved to x. */
  readonly moved: Payload;
  /** The longest way down, in links. */
  height = 0;
  /** The sum of the weights of the links below. */
  weight = 0;

  constructor(
    arena: Arena,
    private readonly newton: Newton,
    private readonly problem: LocalProblem,
    private readonly layout: SlackMessages,
  ) {
    this.request = new Payload(arena, newton.requestLengthMax);
    this.report = new Payload(arena, newton.reportLengthMax);
    this.moved = new Payload(arena, newton.reportLengthMax);
  }

  /**
   * Starts with this node's own rows. Where x is far from fitting them, the model takes the whole
   * bounding curvature, under which no move can raise the cost.
   */
  begin(x: Vector, smoothing: number, fleetCost: number, fleetSize: number): void {
    const { newton, request, report } = this;
    const { sums, messages } = newton;
    sums.point.x.set(x);
    sums.point.low.fill(0);
    sums.isPrecise = false;
    sums.smoothing = smoothing;
    const costMax = (FAR_COST * fleetCost) / fleetSize;
    const share = newton.traits.fit?.target === 'label' ? Math.min(1, fleetCost / SEPARATED_COST) : 1;
    for (sums.damping = share * DAMPING; ; sums.damping = 1) {
      sums.ask(request, IN_DOUBLES);
      newton.report(report, request);
      report.values[messages.valueAt] -= this.problem.costFloor;
      if (sums.damping === 1 || sums.isQuadratic || report.values[messages.valueAt] <= costMax) break;
    }
    this.height = 0;
    this.weight = 0;
  }

  add(drift: Vector): void {
    this.height = Math.max(this.height, 1 + drift[this.layout.heightAt]);
    this.weight += drift[this.layout.weightAt];
    this.newton.merge(this.report, this.move(drift), this.request);
  }

  /** Writes the model as a drift, which adds the weight of the link that will carry it. */
  writeDrift(drift: Vector, linkWeight: number): void {
    const { layout, report } = this;
    const { dimension, cutsAt, factorLength } = this.newton.messages;
    for (let j = 0; j < dimension; j++) drift[j] = this.request.values[j];
    drift[layout.heightAt] = this.height;
    drift[layout.weightAt] = this.weight + linkWeight;
    for (let i = 0; i < cutsAt; i++) drift[layout.reportAt + i] = report.values[i];
    for (let i = 0; i < factorLength; i++) {
      drift[layout.reportAt + cutsAt + i] = report.values[report.length - factorLength + i];
    }
  }

  /** The report that a drift's model gives at x: for d = x − x₀, g + RᵀR d and f + g·d + ½‖R d‖². */
  move(drift: Vector): Payload {
    const { moved, request } = this;
    const { values } = moved;
    const { dimension, valueAt, cutsAt, factorLength } = this.newton.messages;
    moved.length = cutsAt + factorLength;
    for (let i = 0; i < moved.length; i++) values[i] = drift[this.layout.reportAt + i];
    for (let j = 0; j < dimension; j++) values[valueAt] += values[j] * (request.values[j] - drift[j]);
    for (let i = 0; i < dimension; i++) {
      const base = cutsAt + rowBase(dimension, i);
      let image = 0;
      for (let j = i; j < dimension; j++) image += values[base + j] * (request.values[j] - drift[j]);
      for (let j = i; j < dimension; j++) values[j] += image * values[base + j];
      values[valueAt] += (image * image) / 2;
    }
    return moved;
  }
}
