# DrSVM: Lee's thesis, section 5.1. The documents are synthetic.
version: 1
problem: { kind: fit, loss: hinge, data: documents.svm, intercept: false, l2: 1 }
network: { topology: clique, nodes: 6 }
solver:
  name: drp
  step: { scale: 1, power: 1 }
  batch: 100
stop: { iterations: 100, tolerance: 0 }
