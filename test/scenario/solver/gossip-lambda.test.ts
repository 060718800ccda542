import { expect, test } from 'vitest';
import { gossipLambda } from '../../../src/scenario/solver/gossip-lambda.ts';
import { clique, ring, star } from './graphs.ts';

const arcsOf = (links) =>
  links.flatMap(([a, b]) => [
    { from: a, to: b, delivery: 1 },
    { from: b, to: a, delivery: 1 },
  ]);

test.each([
  [4, 0.6667, 0.75, 0.8333],
  [10, 0.8889, 0.9809, 0.9444],
])('λ for %i nodes is that of table I in Lee and Nedić', (count, ...published) => {
  [clique, ring, star].forEach((graph, i) => {
    expect(gossipLambda(count, arcsOf(graph(count)))).toBeCloseTo(published[i], 4);
  });
});

test('the gap of a large ring matches its closed form', () => {
  const gap = 1 - gossipLambda(500, arcsOf(ring(500)));
  expect(gap / ((1 - Math.cos((2 * Math.PI) / 500)) / 500)).toBeCloseTo(1, 4);
});

test('a link that works one way does not connect the fleet', () => {
  const arcs = [...arcsOf([[0, 1]]), { from: 1, to: 2, delivery: 1 }];
  expect(gossipLambda(3, arcs)).toBeCloseTo(1, 10);
});

test('one node and one pair agree at once', () => {
  expect(gossipLambda(1, [])).toBe(0);
  expect(gossipLambda(2, arcsOf([[0, 1]]))).toBeCloseTo(0, 10);
});
