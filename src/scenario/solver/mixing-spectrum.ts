import { Random } from '../../math/random.ts';
import { addScaled, dot, norm, scale, type Vector } from '../../math/vector.ts';

/** Writes M·v for a symmetric M with eigenvalues in [0, 1] and M·1 = 1. */
export type Product = (product: Vector, v: Vector) => void;

/** The disagreement that a mixing matrix shrinks least. */
export interface Mode {
  value: number;
  /** A unit vector that sums to 0. Working it out takes as long again as the value did. */
  vector(): Vector;
  /** How many products the value took. */
  products: number;
}

/** The error allowed in the value, as a share of its distance from 1. */
const ACCURACY = 1e-6;
/** A residual this small means that the Krylov space holds an exact eigenvector. */
const BREAKDOWN = 1e-12;

/** The largest eigenvalue of M on the vectors that sum to 0, by Lanczos iteration. */
export function slowestMode(count: number, apply: Product, productsMax = 2 * count + 8): Mode {
  if (count < 2) return { value: 0, vector: () => new Float64Array(count), products: 0 };
  const lanczos = new Lanczos(count, apply);
  let value = Number.NEGATIVE_INFINITY;
  for (let size = 8; ; size = Math.min(productsMax, Math.ceil(1.5 * size))) {
    while (lanczos.diagonal.length < size && !lanczos.exhausted) lanczos.advance();
    const last = value;
    value = lanczos.largestValue();
    if (lanczos.exhausted || size >= productsMax || value - last <= ACCURACY * (1 - value)) break;
  }
  const vector = (): Vector => {
    // Running the iteration again spares keeping its whole basis.
    const again = new Lanczos(count, apply);
    const sum = new Float64Array(count);
    for (const coefficient of lanczos.coefficientsAt(value)) {
      addScaled(sum, coefficient, again.latest);
      again.advance();
    }
    scale(sum, 1 / norm(sum));
    return sum;
  };
  return { value: Math.min(1, Math.max(0, value)), vector, products: lanczos.diagonal.length };
}

/** Builds the tridiagonal matrix T that stands for M on a growing Krylov space. */
class Lanczos {
  readonly diagonal: number[] = [];
  /** `beside[i]` joins rows i − 1 and i. */
  private readonly beside = [0];
  exhausted = false;
  latest: Vector;
  private previous: Vector;
  private next: Vector;

  constructor(
    count: number,
    private readonly apply: Product,
  ) {
    const random = new Random('lanczos');
    this.latest = new Float64Array(count).map(() => random.uniform());
    this.previous = new Float64Array(count);
    this.next = new Float64Array(count);
    centre(this.latest);
    scale(this.latest, 1 / norm(this.latest));
  }

  advance(): void {
    const { previous, latest, next } = this;
    this.apply(next, latest);
    addScaled(next, -this.beside[this.diagonal.length], previous);
    const along = dot(next, latest);
    addScaled(next, -along, latest);
    centre(next);
    const residual = norm(next);
    this.diagonal.push(along);
    this.beside.push(residual);
    this.exhausted = residual < BREAKDOWN;
    if (!this.exhausted) scale(next, 1 / residual);
    [this.previous, this.latest, this.next] = [latest, next, previous];
  }

  /** By bisection: shift·I − T has only positive pivots when the shift is above every eigenvalue. */
  largestValue(): number {
    let [low, high] = [-1, 2];
    for (let i = 0; i < 54; i++) {
      const middle = (low + high) / 2;
      if (this.pivotsAt(middle).every((pivot) => pivot > 0)) high = middle;
      else low = middle;
    }
    return high;
  }

  /** T's eigenvector for its largest value, by one step of inverse iteration from the first unit vector. */
  coefficientsAt(value: number): Vector {
    const pivots = this.pivotsAt(value + BREAKDOWN);
    const solution = new Float64Array(pivots.length);
    solution[0] = 1 / pivots[0];
    for (let i = 1; i < pivots.length; i++) solution[i] = (this.beside[i] * solution[i - 1]) / pivots[i];
    for (let i = pivots.length - 2; i >= 0; i--) {
      solution[i] += (this.beside[i + 1] * solution[i + 1]) / pivots[i];
    }
    return solution;
  }

  private pivotsAt(shift: number): Vector {
    const pivots = new Float64Array(this.diagonal.length);
    for (let i = 0; i < pivots.length; i++) {
      pivots[i] = shift - this.diagonal[i] - (i > 0 ? this.beside[i] ** 2 / pivots[i - 1] : 0);
    }
    return pivots;
  }
}

function centre(v: Vector): void {
  let sum = 0;
  for (let i = 0; i < v.length; i++) sum += v[i];
  for (let i = 0; i < v.length; i++) v[i] -= sum / v.length;
}
