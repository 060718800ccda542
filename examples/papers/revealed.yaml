# Three nodes pull a point towards their targets, whose mean is (3, 4). They start with no constraints:
# revealed.mjs tells them of one at a time, as nature does in Lee and Nedić, section II.
version: 1
problem:
  kind: control
  A: [[0, 0], [0, 0]]
  B: [[1, 0], [0, 1]]
  initial: [0, 0]
  horizon: 1
  targets: { 1: [1, 5], 2: [6, 4], 3: [2, 3] }
  revealed: 1 # each node remembers only the latest
network: { topology: ring, nodes: 3 }
solver: { name: grp }
