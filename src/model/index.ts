export {
  constraints,
  costs,
  residuals,
  type Argument,
  type BlockFunction,
  type ConstraintsOptions,
  type Part,
  type ResidualsOptions,
} from './parts.js';
export {
  conjugate,
  cross,
  quaternionFromVector,
  quaternionProduct,
  rotate,
  wrapAngle,
} from './rotations.js';
export { solve, type SolveOptions, type SolveResult } from './solve.js';
export type { Limit, RowsInput, TableInput } from './table.js';
export { variables, type Selection, type Variables, type VariablesOptions } from './variables.js';
