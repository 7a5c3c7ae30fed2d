export type { BinaryOperation, UnaryOperation } from './arity.js';
export { autodiff, type Differentiated } from './autodiff.js';
export { defineOperation, type BinaryDefinition, type UnaryDefinition } from './custom.js';
export * from './elementwise.js';
export type { Formula } from '../linalg/curve.js';
export { formula, type FormulaOptions } from './notation/formula.js';
export { math } from './notation/math.js';
export * from './matrices.js';
export * from './operations.js';
export type { AutodiffOptions } from './recorder.js';
export {
  autodiffResiduals,
  type DifferentiatedResiduals,
  type JacobianProducts,
} from './residuals.js';
export type { Operand, Traced } from './traced.js';
