import { FIT_CHECKS, type LossOptions } from '../least-squares/options.js';
import { READING, type Formula } from '../linalg/curve.js';
import type { MatrixInput } from '../linalg/matrix.js';
import type { Constraint } from '../minimize/constraint-options.js';
import { checkFits } from '../support/limits.js';
import {
  aBoolean,
  aFunction,
  checkedLater,
  checkOptions,
  describe,
  type Checks,
} from '../support/options.js';
import type { MatrixLike, VectorInput } from '../support/vectors.js';
import { readObservations } from './data.js';
import { fitLocally, type LocalFit } from './estimate.js';
import { checkArity, isFormula, readFormula, readModel, type UserModel } from './model.js';
import { readParameters, type ParameterOptions } from './parameters.js';
import { resultOf, type CurveFitResult } from './result.js';
import { fitWithSearch, type SearchMode } from './search/search.js';

/** A number that may be missing, under `omitMissing`. */
type Datum = number | null | undefined;
type Column = ArrayLike<Datum> | MatrixLike;
type Times = ArrayLike<Datum | Date> | MatrixLike;
type Rows = Exclude<MatrixInput, { rowPointers: unknown }> | ArrayLike<ArrayLike<Datum | Date>>;

/** Parameters by name. A number is a start, and `{}` is none. */
export type NamedParameters<Name extends string = string> = Record<Name, number | ParameterOptions>;

/** Options of `curveFit`. X is the type of one predictor, and P that of the parameters. */
export interface CurveFitOptions<X = number, P = Float64Array> extends Omit<
  LossOptions,
  'constraints'
> {
  /** Limits on functions of the parameters, which are given as a vector that has their names too. */
  constraints?: readonly Constraint<false, Float64Array & P>[];
  /** The standard deviation of y: one for all, one per point, or the points' covariance matrix. Infinity masks a point. */
  sigma?: number | Column | ArrayLike<ArrayLike<number>>;
  /** Whether `sigma` is in y's true units. If false (the default), the covariance is scaled by `reducedChiSquare`. */
  absoluteSigma?: boolean;
  /** The model's partial derivatives by the parameters, at one point. By differences when left out. */
  jacobian?: (x: X, parameters: P) => VectorInput;
  /** Whether to search for a start. The default, `'auto'`, does if one is missing or the local fit is degenerate. */
  search?: SearchMode;
  /** Leaves out the points whose x, y or sigma is NaN, null or undefined. */
  omitMissing?: boolean;
  /** Calls the model once for all the points. */
  wholeCurve?: boolean;
}

/** Options of `curveFit` for a model of all the points at once. X is the type of all the predictors. */
export interface WholeCurveOptions<X = Float64Array, P = Float64Array> extends Omit<
  CurveFitOptions<number, P>,
  'jacobian'
> {
  /** Calls the model once for all the points. */
  wholeCurve: true;
  /** The model's partial derivatives, with a row for each point. */
  jacobian?: (x: X, parameters: P) => ArrayLike<ArrayLike<number>> | MatrixLike;
}

/** What a model is given as its parameters, if they are described in this way. */
type Values<Start> = Start extends number | VectorInput
  ? Float64Array
  : { [Name in keyof Start]: number };

type FormulaFitOptions = Omit<CurveFitOptions<number, Record<string, number>>, 'jacobian'>;

type AnyStart = number | VectorInput | NamedParameters;

const CHECKS: Checks<CurveFitOptions> = {
  ...FIT_CHECKS,
  sigma: checkedLater,
  absoluteSigma: aBoolean,
  search(value, name) {
    if (value === 'auto' || typeof value === 'boolean') return;
    throw new TypeError(`${name} must be 'auto', true or false, but it is ${describe(value)}.`);
  },
  omitMissing: aBoolean,
  wholeCurve: aBoolean,
};

/**
 * Fits a `formula`, with or without starts, and gives the parameters by name with their statistics.
 *
 * @example
 * console.log(curveFit(formula('a * exp(-k * x) + c'), times, counts).report());
 */
export function curveFit(
  model: Formula,
  x: Times,
  y: Column,
  parameters?: NamedParameters | VectorInput,
  options?: FormulaFitOptions,
): CurveFitResult<number, Record<string, number>>;
/** The same for a formula of several variables: each `x[i]` is a vector. */
export function curveFit(
  model: Formula,
  x: Rows,
  y: Column,
  parameters?: NamedParameters | VectorInput,
  options?: FormulaFitOptions,
): CurveFitResult<Float64Array, Record<string, number>>;
/**
 * Fits `model(x[i], p)` to `y[i]`, with SciPy's conventions. The parameters are described by their
 * starts, by their number, or by name.
 *
 * @example
 * curveFit((t, [a, k]) => a * Math.exp(-k * t), times, counts, [1, 1]);
 * curveFit((t, { a, k }) => a * Math.exp(-k * t), times, counts, { a: {}, k: { lower: 0 } });
 */
export function curveFit<Start extends AnyStart>(
  model: (x: number, parameters: Values<Start>) => number,
  x: Times,
  y: Column,
  p0: Start,
  options?: CurveFitOptions<number, Values<Start>>,
): CurveFitResult<number, Values<Start>>;
/** The same with several predictors: each `x[i]` is a vector. */
export function curveFit<Start extends AnyStart>(
  model: (x: Float64Array, parameters: Values<Start>) => number,
  x: Rows,
  y: Column,
  p0: Start,
  options?: CurveFitOptions<Float64Array, Values<Start>>,
): CurveFitResult<Float64Array, Values<Start>>;
/** Fits a model that gives its values at all the points at once. */
export function curveFit<Start extends AnyStart>(
  model: (x: Float64Array, parameters: Values<Start>) => VectorInput,
  x: Times,
  y: Column,
  p0: Start,
  options: WholeCurveOptions<Float64Array, Values<Start>>,
): CurveFitResult<number, Values<Start>>;
/** The same with several predictors. */
export function curveFit<Start extends AnyStart>(
  model: (x: Float64Array[], parameters: Values<Start>) => VectorInput,
  x: Rows,
  y: Column,
  p0: Start,
  options: WholeCurveOptions<Float64Array[], Values<Start>>,
): CurveFitResult<Float64Array, Values<Start>>;
export function curveFit(
  userModel: unknown,
  x: unknown,
  y: unknown,
  p0?: unknown,
  given: object = {},
): unknown {
  if (typeof userModel === 'string') {
    throw new TypeError(
      "model must be a function. For text, use formula('…') from trust-region/autodiff.",
    );
  }
  aFunction(userModel, 'model');
  checkOptions(given, CHECKS, 'curveFit');
  const options = given as CurveFitOptions;
  const { data, omitted } = readObservations(x, y, options);
  const { formula, parameters } = isFormula(userModel)
    ? readFormula(userModel, p0, options.bounds)
    : { formula: undefined, parameters: readParameters(p0, undefined, options.bounds) };
  const [m, n] = [data.y.length, parameters.start.length];
  checkFits(m * n, `A fit of ${n} parameters to ${m} points`);
  checkArity(userModel as UserModel, options.wholeCurve ? data.x.slice() : data.x[0], parameters);
  const model = readModel(formula ?? userModel, parameters.names, options);
  const problem = { model, data, parameters };
  const curve = model.at(data.x);
  const local = fitWithSearch<LocalFit>(problem, options, options.search ?? 'auto', {
    fit: (start, limits, guard) => fitLocally(problem, guard(curve), start, limits),
    isUndetermined: ({ curvature }) => !!curvature?.spectrum.undetermined.length,
  });
  return resultOf(problem, local, { options, omitted, reading: formula?.[READING] });
}
