version: 1
name: golden
problem:
  kind: fit
  loss: huber
  data: scenario-v1.csv
  owner: mote
  features: [light]
  target: temperature
  intercept: true
  l2: 0.75
  delta: 2
  constraints:
    - {kind: box, lower: -10, upper: [10, .inf]}
    - {kind: halfspace, a: [1, 1], b: 30, spread: 0.1, nodes: [no]}
    - {kind: halfspace, a: [1, 0], b: 9, noise: 0.2, confidence: 0.95}
    - {kind: hyperplane, a: [0, 1], b: 4, nodes: [01]}
    - {kind: ball, center: [0, 0], radius: 50}
    - {kind: halfspaces, data: scenario-v1.csv, owner: mote, a: [light, temperature], b: limit}
network:
  topology: line
  nodes: [01, no, shed]
  period: 0.25
  drop: 0.1
  duplicate: 0.02
  corrupt: 0.03
  delay: {min: 0.002, max: 0.05}
  linkFailure: 0.2
  burst: {share: 0.05, length: 2}
  clockDrift: 0.001
  mtu: 57
  events:
    - {at: 9, heal: true}
    - {at: 1, crash: shed}
    - {at: 2.5, restart: shed}
    - {at: 3, cut: [[01, no]]}
    - {at: 4, cutOneWay: [[shed, no]]}
solver:
  name: grp
  step: {constant: 0.01, balanced: true}
  batch: {start: 2, growth: 1.1}
  projection: parallel
stop: {tolerance: 1e-4, time: 600, iterations: 50000}
