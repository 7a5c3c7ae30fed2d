export { minimize, minimizeAsync } from './calls/minimize.js';
export { maximize } from './calls/maximize.js';
export { findRoot } from './calls/find-root.js';
export { leastSquares, leastSquaresAsync } from './calls/least-squares.js';
export { curveFit } from './fit/curve-fit.js';
export { solveBTRS, solveTRS } from './subproblem/solve.js';
export { sketchPreconditioner } from './subproblem/sketch.js';
export { checkDerivatives } from './derivatives/check-derivatives.js';

export type {
  DerivativeCheck,
  DerivativeCheckOptions,
  ResidualsWithJacobian,
} from './derivatives/check-derivatives.js';
export type { DerivativeFinding } from './derivatives/inspector.js';
export type { CurveFitOptions, NamedParameters, WholeCurveOptions } from './fit/curve-fit.js';
export type { ParameterOptions } from './fit/parameters.js';
export type { Band, BandOptions } from './fit/band.js';
export type { Derived } from './fit/derive.js';
export type { IntervalOptions } from './fit/intervals.js';
export type { CurveFitResult } from './fit/result.js';
export type { RootResult } from './roots/result.js';
export type { LossName } from './least-squares/loss.js';
export type { LeastSquaresOptions, LeastSquaresResult } from './least-squares/options.js';
export type { CompressedRows, MatrixInput, SparsityPattern } from './linalg/matrix.js';
export type {
  Constraint,
  ConstraintLimits,
  FunctionConstraint,
  LinearConstraint,
} from './minimize/constraint-options.js';
export type { Triplets } from './linalg/triplets.js';
export type { Bounds } from './linalg/box.js';
export type {
  Differentiable,
  GradientFunction,
  JacobianFunction,
  JacobianOperator,
  ObjectiveFunction,
  ProductFunction,
  ResidualFunction,
} from './derivatives/callbacks.js';
export type {
  IterationInfo,
  MinimizeOptions,
  MinimizeResult,
  Minimum,
  Reuse,
  StallReason,
  Status,
  WarmStart,
} from './minimize/options.js';
export type { Manifold } from './minimize/manifold.js';
export type { SymmetricInput } from './subproblem/matrix-argument.js';
export type { Method } from './subproblem/methods.js';
export type {
  SubproblemIteration,
  SubproblemOptions,
  SubproblemResult,
  SubproblemStatus,
} from './subproblem/options.js';
export type {
  DiagonalPreconditioner,
  Preconditioner,
  ShiftedPreconditioner,
} from './subproblem/preconditioner.js';
export type { Sketch, SketchOptions } from './subproblem/sketch.js';
export type { VectorInput } from './support/vectors.js';
