problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: y, l2: 1}
network: {topology: ring, nodes: 4}
solver: drp
