problem: {kind: fit, data: rows.csv, owner: node, features: [a, b], target: y, constraints: [{kind: box, lower: -0.5, upper: 2}, {kind: halfspace, a: [1, 0, 1], b: 1.2, nodes: [3]}, {kind: ball, center: [0, 0, 0], radius: 1.3, nodes: [2]}]}
network: {topology: ring, nodes: 4}
solver: auto
