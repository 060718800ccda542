// All that a plain `motewise sim` needs. The build joins it into one file: see scripts/bundle-simulator.ts.
export { ProgressLine } from '../sim/progress-line.ts';
export { simulate } from '../sim/simulate.ts';
export { loadScenario } from '../src/scenario/load-scenario.ts';
