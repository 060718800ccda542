problem:
  kind: control
  A: [[1, 0.5], [0, 1]]
  B: [0.125, 0.5]
  initial: [3, 0]
  horizon: 6
  targets: {1: [0, 0], 2: [1, 0], 3: [0, 0.5], 4: [-0.5, 0]}
  quadraticEffort: 0.1
  inputLimit: 2
  terminal: [{a: [1, 0], b: 0.1, spread: 0.05}]
network: {topology: ring, nodes: 4}
