# A robust level on 10 nodes, whose links are down in 90% of rounds: Jakovetić, Xavier and Moura, figure 1.
# The levels are synthetic.
version: 1
problem:
  kind: fit
  loss: huber
  data: levels-10.csv
  owner: node
  features: []
  target: level
network: { topology: geometric, nodes: 10, radius: 0.6, linkFailure: 0.9 }
solver:
  name: mdng
  step: { scale: 1, power: 1 }
  weights: uniform
stop: { frames: 1000000, tolerance: 0 }
