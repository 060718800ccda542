import {
  divided,
  dot,
  type Matrix,
  norm,
  ONE,
  over,
  plusScaled,
  type Real,
  scaled,
  times,
  type Vector,
  zeros,
} from './real.ts';
import { Cholesky } from './symmetric.ts';

/** normal · x ≤ bound */
export interface Halfspace {
  normal: Vector;
  bound: Real;
}

/** 7e-49: a smaller violation is the arithmetic's own rounding. */
export const VIOLATION_MIN = ONE >> 160n;
/** A unit normal that comes this close to the span of others lies in it. */
const RESIDUAL_MIN = ONE >> 280n;

/**
 * Minimises ½ xᵀHx + g·x over the halfspaces by Goldfarb and Idnani's dual method, or returns undefined
 * if they share no point. It works in z = Lᵀx, where the Hessian is the identity.
 */
export function solveQuadratic(
  hessian: Matrix,
  gradient: Vector,
  halfspaces: Halfspace[],
): { x: Vector; multipliers: Vector } | undefined {
  const factor = new Cholesky(hessian);
  const active = new ActiveSet();
  const multipliers = zeros(halfspaces.length);
  let z = scaled(factor.forward(gradient), -ONE);
  for (;;) {
    const x = factor.backward(z);
    let [entering, violation] = [-1, VIOLATION_MIN];
    for (const [i, { normal, bound }] of halfspaces.entries()) {
      const excess = active.members.includes(i) ? 0n : dot(normal, x) - bound;
      if (excess > violation) [entering, violation] = [i, excess];
    }
    if (entering < 0) return { x, multipliers };

    const normal = factor.forward(halfspaces[entering].normal);
    const residualMin = times(RESIDUAL_MIN, norm(normal));
    for (;;) {
      const { along, across, shares } = active.split(normal);
      const residual = norm(across);
      const isFree = residual > residualMin;
      let step = isFree ? over(over(violation, residual), residual) : undefined;
      let leaving = -1;
      for (const [place, member] of active.members.entries()) {
        if (shares[place] <= RESIDUAL_MIN) continue;
        const limit = over(multipliers[member], shares[place]);
        if (step === undefined || limit < step) [step, leaving] = [limit, place];
      }
      if (step === undefined) return undefined;
      for (const [place, member] of active.members.entries())
        multipliers[member] -= times(step, shares[place]);
      multipliers[entering] += step;
      if (isFree) {
        z = plusScaled(z, -step, across);
        violation -= times(times(step, residual), residual);
      }
      if (leaving < 0) {
        active.add(entering, [...along, residual], divided(across, residual));
        break;
      }
      multipliers[active.members[leaving]] = 0n;
      active.remove(leaving);
    }
  }
}

/** The active normals, as Q R. */
class ActiveSet {
  readonly members: number[] = [];
  /** The columns of Q, and of R. */
  private readonly basis: Matrix = [];
  private readonly columns: Matrix = [];

  /** normal = Q along + across = Σ shares · active normals + across */
  split(normal: Vector): { along: Vector; across: Vector; shares: Vector } {
    const along = this.basis.map((axis) => dot(axis, normal));
    const across = this.basis.reduce((rest, axis, i) => plusScaled(rest, -along[i], axis), normal);
    const shares = [...along];
    for (let i = shares.length - 1; i >= 0; i--) {
      shares[i] = over(shares[i], this.columns[i][i]);
      for (let j = 0; j < i; j++) shares[j] -= times(shares[i], this.columns[i][j]);
    }
    return { along, across, shares };
  }

  add(member: number, column: Vector, axis: Vector): void {
    this.members.push(member);
    this.columns.push(column);
    this.basis.push(axis);
  }

  /** Givens rotations make R triangular again. */
  remove(place: number): void {
    const { basis, columns } = this;
    this.members.splice(place, 1);
    columns.splice(place, 1);
    for (let i = place; i < columns.length; i++) {
      const pair = columns[i].slice(i, i + 2);
      const [cosine, sine] = divided(pair, norm(pair));
      const rotate = (a: Real, b: Real): Vector => [
        dot([cosine, sine], [a, b]),
        dot([-sine, cosine], [a, b]),
      ];
      for (const column of columns.slice(i)) [column[i], column[i + 1]] = rotate(column[i], column[i + 1]);
      for (const j of basis[i].keys()) [basis[i][j], basis[i + 1][j]] = rotate(basis[i][j], basis[i + 1][j]);
    }
    basis.pop();
  }
}
