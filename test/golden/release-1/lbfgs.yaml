problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: label, loss: logistic, l2: 0.5}
network: {topology: ring, nodes: 4}
solver: lbfgs
