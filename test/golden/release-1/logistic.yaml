problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: label, loss: logistic}
network: {topology: ring, nodes: 4}
solver: auto
