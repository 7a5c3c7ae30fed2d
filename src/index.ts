export { solveBTRS, solveTRS } from './subproblem/solve.js';
export { sketchPreconditioner } from './subproblem/sketch.js';
