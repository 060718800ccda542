import type { Vector } from './vector.ts';

// An upper triangle is stored row after row. A factor is a triangle R that stands for the matrix RᵀR.

export function triangleLength(size: number): number {
  return (size * (size + 1)) / 2;
}

/** Entry (row, column) lies at `rowBase(size, row) + column`. */
export function rowBase(size: number, row: number): number {
  return row * size - ((row * (row + 1)) >> 1);
}

/**
 * Adds row · rowᵀ to the matrix that the factor stands for, by Givens rotations, and
 * leaves `row` zero. Unlike a sum of outer products, this does not square the condition number.
 */
export function foldRow(factor: Vector, row: Vector): void {
  const size = row.length;
  for (let i = 0, base = 0; i < size; i++, base += size - i) {
    const entry = row[i];
    if (entry === 0) continue;
    row[i] = 0;
    const pivot = factor[base + i];
    const length = Math.sqrt(pivot * pivot + entry * entry);
    if (length === 0) continue;
    const cos = pivot / length;
    const sin = entry / length;
    factor[base + i] = length;
    for (let j = i + 1; j < size; j++) {
      const above = factor[base + j];
      factor[base + j] = cos * above + sin * row[j];
      row[j] = cos * row[j] - sin * above;
    }
  }
}

/** Adds the matrix of the factor `other` to that of `factor`. `row` is scratch. */
export function foldFactor(factor: Vector, other: Vector, row: Vector): void {
  const size = row.length;
  for (let i = 0; i < size; i++) {
    const base = rowBase(size, i);
    for (let j = 0; j < size; j++) row[j] = j < i ? 0 : other[base + j];
    foldRow(factor, row);
  }
}

/** Replaces a factor by the matrix that it stands for. */
export function expandFactor(triangle: Vector, size: number): void {
  for (let i = size - 1; i >= 0; i--) {
    for (let j = size - 1; j >= i; j--) {
      let sum = 0;
      for (let k = 0; k <= i; k++) sum += triangle[rowBase(size, k) + i] * triangle[rowBase(size, k) + j];
      triangle[rowBase(size, i) + j] = sum;
    }
  }
}

/** A Cholesky pivot below this share of its diagonal entry is rounding error. */
const PIVOT_NOISE = 4e-15;

/** Replaces a positive semidefinite matrix by its factor. A dependent column gets a row of zeros. */
export function factorise(triangle: Vector, size: number): void {
  for (let i = 0; i < size; i++) {
    const base = rowBase(size, i);
    const diagonal = triangle[base + i];
    for (let k = 0; k < i; k++) {
      const above = rowBase(size, k);
      for (let j = i; j < size; j++) triangle[base + j] -= triangle[above + i] * triangle[above + j];
    }
    const pivot = triangle[base + i];
    const inverse = pivot <= PIVOT_NOISE * diagonal || pivot <= 0 ? 0 : 1 / Math.sqrt(pivot);
    for (let j = i; j < size; j++) triangle[base + j] *= inverse;
  }
}

/** Solves R y = x in place, for the leading `count` rows and columns of R. */
export function solveUpper(factor: Vector, size: number, x: Vector, count: number): void {
  for (let i = count - 1; i >= 0; i--) {
    const base = rowBase(size, i);
    let sum = x[i];
    for (let j = i + 1; j < count; j++) sum -= factor[base + j] * x[j];
    x[i] = sum / factor[base + i];
  }
}

const SWEEPS_MAX = 30;

/**
 * Writes the smallest and largest eigenvalue of a positive semidefinite matrix, which Jacobi's
 * rotations destroy. A smallest one that rounding could account for is written as 0.
 */
export function eigenRangeInto(range: Vector, triangle: Vector, size: number): void {
  for (let sweep = 0, rotated = true; rotated && sweep < SWEEPS_MAX; sweep++) {
    rotated = false;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) if (annul(triangle, size, p, q)) rotated = true;
    }
  }
  let least = triangle[0];
  let most = 0;
  for (let i = 0; i < size; i++) {
    least = Math.min(least, triangle[rowBase(size, i) + i]);
    most = Math.max(most, triangle[rowBase(size, i) + i]);
  }
  range[0] = least > 1e-14 * most ? least : 0;
  range[1] = most;
}

/** Rotates entry (p, q) to zero. Returns false if it was negligible already. */
function annul(triangle: Vector, size: number, p: number, q: number): boolean {
  const pBase = rowBase(size, p);
  const qBase = rowBase(size, q);
  const entry = triangle[pBase + q];
  const first = triangle[pBase + p];
  const second = triangle[qBase + q];
  if (!(Math.abs(entry) > 1e-16 * (Math.abs(first) + Math.abs(second)))) return false;
  const cot = (second - first) / (2 * entry);
  const tan = (cot < 0 ? -1 : 1) / (Math.abs(cot) + Math.sqrt(cot * cot + 1));
  const cos = 1 / Math.sqrt(tan * tan + 1);
  triangle[pBase + p] = first - tan * entry;
  triangle[qBase + q] = second + tan * entry;
  triangle[pBase + q] = 0;
  for (let k = 0; k < size; k++) {
    if (k === p || k === q) continue;
    const kp = k < p ? rowBase(size, k) + p : pBase + k;
    const kq = k < q ? rowBase(size, k) + q : qBase + k;
    const held = triangle[kp];
    triangle[kp] = cos * (held - tan * triangle[kq]);
    triangle[kq] = cos * (tan * held + triangle[kq]);
  }
  return true;
}
