# A robust level on 20 nodes, for comparing weights: Jakovetić, Xavier and Moura, figure 1.
# The levels are synthetic.
version: 1
problem:
  kind: fit
  loss: huber
  data: levels-20.csv
  owner: node
  features: []
  target: level
network: { topology: geometric, nodes: 20, radius: 0.55, linkFailure: 0.25 }
solver:
  name: mdng
  step: { scale: 1, power: 1 }
  weights: uniform
stop: { frames: 1000000, tolerance: 0 }
