import type { OutputPlan } from '../../src/scenario/outputs/plan-outputs.ts';

/** Finer than any device, and coarse enough that a number prints without an exponent. */
const STEP_DEFAULT = 1e-6;
const PWM_MAX = 255;

/** What an output tells its device. */
export interface Command {
  isOn: boolean;
  /** In the device's own unit, on one of its steps. */
  value: number;
}

/** Three steps of 0.1 are 0.3, and not 0.30000000000000004. */
function tidy(value: number): number {
  return Number(value.toPrecision(15)) + 0;
}

function stepped(value: number, step: number): number {
  return tidy((Math.round(value / step) + 1) * step);
}

/** A rate is rounded down, and to off if that takes it below the least. An input goes to the nearest step within its limits. */
export function commandFor(plan: OutputPlan, level: number): Command {
  const { signal, scale, offset } = plan;
  const step = 'step' in plan && plan.step ? plan.step : plan.kind === 'pwm' ? 1 : STEP_DEFAULT;
  const scaled = (unscaled: number): number => tidy(scale * unscaled + offset);
  let value = tidy(Math.round(scaled(level) / step) * step);
  if (signal.kind === 'rate') {
    // Either test alone could fail by the rounding of the scale.
    if (value > scale * level && value / scale > level) value = stepped(value, -step);
  } else if (value > Math.max(scaled(signal.lower), scaled(signal.upper))) value = stepped(value, -step);
  else if (value < Math.min(scaled(signal.lower), scaled(signal.upper))) value = stepped(value, step);
  if (plan.kind === 'pwm') value = Math.max(0, Math.min(value, PWM_MAX));
  if (signal.kind === 'input') return { value, isOn: plan.isSwitch ? value >= 0.5 : value !== 0 };
  if (plan.isSwitch) return { value, isOn: level >= signal.least };
  if (value > 0 && value < scaled(signal.least)) value = 0;
  return { value, isOn: value !== 0 };
}

/** The rate that a device is left with, once its outputs have rounded it. */
export function sentRate(plans: OutputPlan[], rate: number): number {
  return Math.min(
    rate,
    ...plans.flatMap((plan) => (plan.isSwitch ? [] : commandFor(plan, rate).value / plan.scale)),
  );
}
