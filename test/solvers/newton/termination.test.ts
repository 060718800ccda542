import { expect, test } from 'vitest';
import { decide, errorAfter } from '../../../src/solvers/newton/termination.ts';

const NEAR = { step: 1e-7, ratio: 1e-3, rounding: 1e-14, noiseFloor: 1e-15, isTrusted: true, stalls: 0 };
const NOISY = { ...NEAR, step: 1e-7, ratio: 1, rounding: 1e-6, noiseFloor: 1e-6 };

test.each([
  ['a short step after a far longer one', NEAR, 'converged'],
  ['the same step with no rate to go by', { ...NEAR, ratio: Infinity }, 'continue'],
  ['the same step, where it may cross an unknown constraint', { ...NEAR, isConstrained: true }, 'continue'],
  ['a tiny step that has just met a new cut', { ...NEAR, step: 1e-10, hasNewCuts: true }, 'continue'],
  ['a tiny step along which the model may not hold', { ...NEAR, step: 1e-12, isTrusted: false }, 'continue'],
  ['a whole step on an exact model', { ...NEAR, step: 1, isExact: true }, 'converged'],
  ['noise, where the fleet has more digits to give', { ...NOISY, canRefine: true }, 'refine'],
  ['noise, for the first time', NOISY, 'continue'],
  ['noise, again and again', { ...NOISY, stalls: 3 }, 'budget'],
  ['noise around an answer of 0', { ...NOISY, stalls: 3, isZero: true }, 'converged'],
  [
    'long steps that gain nothing',
    { ...NEAR, step: 0.03, ratio: 1, isFlattening: true, stalls: 3 },
    'unbounded',
  ],
])('%s', (_, evidence, decision) => {
  expect(decide(evidence, 1e-8)).toBe(decision);
});

test('a tolerance of 0 is never met', () => {
  expect(decide({ ...NEAR, step: 0, rounding: 0, stalls: 3 }, 0)).toBe('budget');
});

test('steps that halve leave as much again as the last', () => {
  expect(errorAfter({ ...NEAR, step: 1e-3, ratio: 0.5, rounding: 0 })).toBeCloseTo(1e-3, 12);
});
