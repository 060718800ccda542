problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: label, loss: hinge}
network: {topology: ring, nodes: 4}
solver: auto
