// A symmetric matrix is held as its lower triangle: row i has i + 1 entries.
import { dot, double, type Matrix, ONE, over, type Real, sqrt, times, type Vector, zeros } from './real.ts';

/** 6e-61. Added to the diagonal, it makes a singular matrix definite and is lost beside any drawn curvature. */
const RIDGE = ONE >> 200n;

export function diagonal(entries: Vector): Matrix {
  return entries.map((entry, i) => [...zeros(i), entry]);
}

/** Adds weight · a aᵀ. */
export function addOuter(matrix: Matrix, weight: Real, a: Vector): void {
  if (weight === 0n) return;
  for (const [i, row] of matrix.entries()) {
    if (a[i] === 0n) continue;
    const factor = times(weight, a[i]);
    for (let j = 0; j <= i; j++) row[j] += times(factor, a[j]);
  }
}

export function sum(a: Matrix, b: Matrix): Matrix {
  return a.map((row, i) => row.map((entry, j) => entry + b[i][j]));
}

export function product(matrix: Matrix, x: Vector): Vector {
  const fullRow = (i: number): Vector => x.map((_, j) => (j <= i ? matrix[i][j] : matrix[j][i]));
  return x.map((_, i) => dot(fullRow(i), x));
}

/** L Lᵀ = the matrix, with the ridge. */
export class Cholesky {
  /** Without the diagonal. */
  private readonly rows: Matrix = [];
  private readonly inversePivots: Vector = [];

  constructor(matrix: Matrix) {
    for (const [i, entries] of matrix.entries()) {
      const row = this.forward(entries.slice(0, i));
      this.rows.push(row);
      this.inversePivots.push(over(ONE, sqrt(entries[i] + RIDGE - dot(row, row))));
    }
  }

  /** L⁻¹ b */
  forward(b: Vector): Vector {
    const z: Vector = [];
    for (const [i, entry] of b.entries()) z.push(times(entry - dot(this.rows[i], z), this.inversePivots[i]));
    return z;
  }

  /** L⁻ᵀ z */
  backward(z: Vector): Vector {
    const x = [...z];
    for (let i = x.length - 1; i >= 0; i--) {
      x[i] = times(x[i], this.inversePivots[i]);
      for (let j = 0; j < i; j++) x[j] -= times(x[i], this.rows[i][j]);
    }
    return x;
  }

  inverseDiagonal(): number[] {
    return this.rows.map((_, j) => {
      const column = this.forward(zeros(this.rows.length).with(j, ONE));
      return double(dot(column, column));
    });
  }
}
