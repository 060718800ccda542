# Robust predictive control, after Lee and Nedić, "Asynchronous Gossip-Based Random Projection
# Algorithms Over Networks", section VI. Four nodes agree on ten pushes of a cart. Each wants the cart
# near a target of its own, and all need it to end in a box whose walls are uncertain.
version: 1
name: control

problem:
  kind: control
  A: [[1, 1], [0, 1]] # the state is position and speed
  B: [[0.5], [1]]
  initial: [7, 0]
  horizon: 10
  linearEffort: 0.1
  inputLimit: 2
  targets: # synthetic
    1: [2, 0.5]
    2: [1.2, -0.3]
    3: [1.8, -0.6]
    4: [2.4, 0.2]
  terminal:
    - { a: [1, 0], b: 1, spread: 0.2 }
    - { a: [-1, 0], b: 1, spread: 0.2 }
    - { a: [0, 1], b: 0.5, spread: 0.2 }
    - { a: [0, -1], b: 0.5, spread: 0.2 }

network:
  topology: ring
  nodes: 4
  drop: 0.1

# `auto` takes newton. For the paper's method, run with `--solver grp`.
