import type { CheckedController } from '../../../src/scenario/problem/controllers.ts';

/** Each gives 10 mV a degree. The ends of its range are 5 degrees wider than its data sheet's, for its error. */
const THERMOMETERS: Partial<Record<CheckedController, { atZeroVolts: number; low: number; high: number }>> = {
  TMP36: { atZeroVolts: -50, low: -45, high: 155 },
  LM35: { atZeroVolts: 0, low: 0, high: 155 },
  LM335: { atZeroVolts: -273.15, low: -45, high: 130 },
};

export function isAnalog(chip: CheckedController): boolean {
  return chip in THERMOMETERS;
}

/** Undefined for a voltage that the chip cannot give, as when a wire is loose or shorted. */
export function celsiusAt(chip: CheckedController, volts: number): number | undefined {
  const { atZeroVolts, low, high } = THERMOMETERS[chip] ?? { atZeroVolts: NaN, low: 0, high: 0 };
  const celsius = atZeroVolts + 100 * volts;
  return celsius >= low && celsius <= high ? celsius : undefined;
}
