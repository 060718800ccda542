problem: {kind: locate, data: rows.csv, owner: node, position: [east, north], range: range}
network: {topology: ring, nodes: 4}
