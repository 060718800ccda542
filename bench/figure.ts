/** One measurement, as `npm run bench` prints it. */
export interface Figure {
  name: string;
  value: number;
  unit: string;
  /** What the value is set against, in the same unit. */
  baseline?: { name: string; value: number };
  /** The bound that the value should keep, in the same unit. */
  target?: { atMost: number } | { atLeast: number };
}
