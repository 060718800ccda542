# Robust control on 4 nodes: Lee and Nedić, section VI.
# The paper prints no targets or terminal set, so these are made up.
version: 1
problem:
  kind: control
  A: [[1, 1], [0, 1]]
  B: [[0.5], [1]]
  initial: [7, 0]
  horizon: 10
  linearEffort: 0.1
  inputLimit: 2
  targets:
    1: [3, 0.5]
    2: [0.5, -0.5]
    3: [1, 0.25]
    4: [0, -0.25]
  terminal:
    - { a: [1, 0], b: 2, spread: 0.1 }
    - { a: [-1, 0], b: 2, spread: 0.1 }
    - { a: [0, 1], b: 0.25, spread: 0.1 }
    - { a: [0, -1], b: 0.25, spread: 0.1 }
network: { topology: clique, nodes: 4 }
solver:
  name: grp
  step: { scale: 1, power: 1 }
stop: { iterations: 40000, tolerance: 0 }
