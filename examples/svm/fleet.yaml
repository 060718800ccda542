# Six nodes train one support vector machine on sparse rows, and the answer is scored on held-out ones.
# The rows are synthetic: 300 features, about 12 of them in a row, and one label in 30 flipped.
version: 1
name: svm

problem:
  kind: fit
  loss: hinge
  data: train.svm # LIBSVM text, dealt in equal blocks
  test: test.svm
  l2: 1

network:
  topology: expander
  nodes: 6
  drop: 0.1

# `auto` takes lbfgs. Try `motewise compare fleet.yaml --solvers lbfgs,epoch`.
