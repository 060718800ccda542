# Control in closed loop: a pole is balanced on a cart, which must reach a mark on a short track.
# Node "cart" measures the state five times a second, the fleet plans four seconds ahead, and the first push is applied.
# Under `up` it runs in real time, so on a busy machine the answers come late and the pole falls.
version: 1
name: balance

problem:
  kind: control
  # A cart of 1 kg with 0.1 kg on a light pole of 2 m, linearised upright and held for steps of 0.2 s.
  states: [position, speed, angle, spin] # m, m/s, rad, rad/s
  A:
    [
      [1, 0.2, -0.01998, -0.00132],
      [0, 1, -0.20333, -0.01998],
      [0, 0, 1.10986, 0.20727],
      [0, 0, 1.11834, 1.10986],
    ]
  B: [[0.02003], [0.20066], [-0.01018], [-0.10364]]
  initial: [0, 0, 0.1, 0]
  horizon: 20
  targets: # synthetic: the two nodes that have a wish differ
    left: [0.4, 0, 0, 0]
    right: [0.8, 0, 0, 0]
  stateWeights: [1, 0.1, 10, 0.1]
  quadraticEffort: 0.05
  inputLimit: 4 # N
  stateLimits: { lower: [-1, -1, -0.3, -2], upper: [1, 1, 0.3, 2] }
  loop:
    node: cart
    every: 0.2
    safe: 0 # the push when no answer comes in time
    steps: 60 # these two are for sim and up
    disturbance: [0, 0.002, 0, 0.002]

network:
  topology: star
  nodes: [cart, left, right]
  period: 0.01
  delay: { min: 0.001, max: 0.003 }

outputs: # motewise node drives these; sim and up do not
  - { kind: stdout, payload: "push {value}", step: 0.01 }
