/** What a settled node of a fleet of two publishes. */
export function stateOf(changes = {}) {
  return {
    version: 1,
    status: 'converged',
    solver: 'newton',
    x: [1.5, -20],
    variables: ['light', 'intercept'],
    members: 2,
    roster: 2,
    parent: null,
    neighbours: [{ id: 'b', link: 'mqtt', open: true, loss: 0.25, roundTripMs: 4 }],
    sensorFaults: [],
    faults: [],
    counters: {
      iterations: 2,
      frames: 10,
      bytes: 400,
      received: 9,
      damaged: 0,
      foreign: 0,
      stale: 0,
      samples: 0,
    },
    boot: 'first',
    uptime: 5,
    heartbeat: 10,
    ...changes,
  };
}
