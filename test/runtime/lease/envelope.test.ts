import { expect, test } from 'vitest';
import { Dice } from '../../../bench/sweep/dice.ts';
import { drawLeasePlan } from '../../../bench/sweep/share/hostile-plan.ts';
import { Arena } from '../../../src/math/arena.ts';
import { Envelope } from '../../../src/runtime/lease/envelope.ts';

test('a load is that of the worst mix of rates, no more and no less', () => {
  const dice = new Dice('envelope');
  for (let trial = 0; trial < 300; trial++) {
    const plan = drawLeasePlan(dice);
    const envelope = new Envelope(new Arena(), plan);
    const rates = plan.fallbacks.map(() => dice.between(-9, 9));
    for (const [node, rate] of rates.entries()) envelope.include(node, rate);
    for (const [limit, { weights, quadrature }] of plan.limits.entries()) {
      const loads = Array.from({ length: 2 ** rates.length }, (_, mix) => {
        const drawn = rates.map(
          (rate, node) => plan.scales[node] * ((mix >> node) & 1 ? rate : plan.fallbacks[node]),
        );
        const sum = (column) =>
          drawn.reduce((total, rate, node) => total + column[plan.groups[node]] * rate, 0);
        return quadrature ? Math.hypot(sum(weights), sum(quadrature)) : sum(weights);
      });
      expect(envelope.load(limit)).toBeCloseTo(Math.max(...loads), 10);
    }
  }
});
