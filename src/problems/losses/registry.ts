// Every loss, under the name that a scenario gives it.
export { hinge, smoothHinge as 'smooth-hinge' } from './hinge.ts';
export { huber } from './huber.ts';
export { logistic } from './logistic.ts';
export { poisson } from './poisson.ts';
export { quantile } from './quantile.ts';
export { squared } from './squared.ts';
export { squaredHinge as 'squared-hinge' } from './squared-hinge.ts';
