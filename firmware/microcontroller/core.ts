// What the bundle's one global, `motewise`, holds.
export { createAgent } from '../../src/solvers/create-agent.ts';
export { Mote } from './mote.ts';
