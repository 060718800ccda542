// What a fit's statistics add to a verdict: these fields, and then a standard error for each variable.
export const ROWS = 0;
/** Why there are no standard errors: a place in `OBSTACLES`, or −1. */
export const OBSTACLE = 1;
export const RESIDUAL_DEVIATION = 2;
export const R2 = 3;
export const ERRORS = 4;

/** Stands for a figure that has no meaning, since NaN cannot travel. */
export const NO_FIGURE = -1e38;

export const OBSTACLES = ['corner', 'unproven', 'constraint', 'undetermined', 'fewRows'] as const;
export type Obstacle = (typeof OBSTACLES)[number];
