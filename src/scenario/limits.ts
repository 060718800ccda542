/** Each is set well above real use. Past one, input is refused before it can exhaust memory. */
export const LIMITS = {
  scenarioBytes: 2 ** 20,
  scenarioDepth: 32,
  /** Counted with every alias written out. */
  scenarioValues: 1_000_000,
  dataBytes: 2 ** 30,
  lineLength: 2 ** 22,
  columns: 50_000,
  rows: 10_000_000,
  /** The numbers kept from one file. */
  cells: 100_000_000,
  /** Distinct ids or labels in one file. */
  words: 200_000,
  nodes: 100_000,
  neighbours: 2_000,
  /** Each direction of a link counts. */
  arcs: 1_000_000,
  variables: 2_000_000,
  /** `newton` sends half of a square matrix with this side. */
  newtonVariables: 500,
  controlVariables: 2_000,
  shareNodes: 1_000,
  /** The side of the matrix that a share's root factorises: its totals, in all the blocks of a plan. */
  shareTotals: 400,
  window: 1_000_000,
  /** Over all the nodes that one process loads, as fleet-size.ts counts them. */
  fleetNumbers: 50_000_000,
} as const;
