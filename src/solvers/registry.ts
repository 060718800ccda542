// Every solver, under the name that a scenario gives it. A bundle keeps only the lines of its own solvers.
export { epoch } from './lbfgs/epoch.ts';
export { lbfgs } from './lbfgs/lbfgs.ts';
export { dgd } from './nesterov/dgd.ts';
export { dnc } from './nesterov/dnc.ts';
export { dng } from './nesterov/dng.ts';
export { mdnc } from './nesterov/mdnc.ts';
export { mdng } from './nesterov/mdng.ts';
export { newton } from './newton/newton-solver.ts';
export { drp } from './projection/drp.ts';
export { grp } from './projection/grp.ts';
export { push } from './projection/push.ts';
export { share } from './share/share-solver.ts';
