# A cost that is not built in: five counters share a Poisson model of the insects in their traps.
version: 1
name: custom

problem:
  kind: custom
  module: poisson.mjs
  constraints:
    - { kind: box, lower: [-.inf, 0] } # warmth never lowers the rate

network:
  topology: line
  nodes: 5
  drop: 0.1
