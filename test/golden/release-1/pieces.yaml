problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: y, loss: huber}
network: {topology: ring, nodes: 4, mtu: 58}
solver: auto
