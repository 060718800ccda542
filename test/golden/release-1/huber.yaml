problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: y, loss: huber, l2: 0.1}
network: {topology: ring, nodes: 4}
solver: auto
