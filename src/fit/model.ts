import { AS_CURVE, READING, type Curve, type Formula, type Predictors } from '../linalg/curve.js';
import { checkRowCount, copyDense } from '../linalg/matrix.js';
import { describe } from '../support/options.js';
import { isPromise, refusalOf } from '../support/task.js';
import { copyNumbers, isArrayLike, isVector } from '../support/vectors.js';
import { byName, readParameters, type Parameters } from './parameters.js';
import type { Bounds } from '../linalg/box.js';

export const NO_PROMISES = 'curveFit is synchronous; use leastSquaresAsync.';

/** A model in any of its forms. */
export interface Model {
  /** Whether its value at a point depends on no other point, so that it may be given only some. */
  readonly isPointwise: boolean;
  at(x: Predictors): Curve;
}

export type UserModel = (x: unknown, parameters: unknown) => unknown;

export function isFormula(model: unknown): model is Formula {
  return AS_CURVE in (model as object);
}

/** Reads a formula again with the constants that the fit names as parameters, and reads those. */
export function readFormula(
  written: Formula,
  given: unknown,
  bounds: Bounds | undefined,
): { formula: Formula; parameters: Parameters } {
  const named = isVector(given) ? [] : Object.keys(Object(given));
  const formula = written[READING]?.naming(named) ?? written;
  const { notes = [], isConstant = false } = formula[READING] ?? {};
  try {
    const parameters = readParameters(given, formula.parameters, bounds);
    const { lower, upper } = parameters;
    // A constant is a model too, but it cannot determine two parameters.
    if (isConstant && lower.filter((least, j) => least < upper[j]).length > 1) {
      const [name] = formula.variables;
      throw new TypeError(
        `The formula has no ${name}, and its names ${formula.parameters.join(', ')} were all taken for parameters. Write ${name} for the predictor, or name that in the option variables of formula.`,
      );
    }
    return { formula, parameters };
  } catch (error) {
    (error as Error).message += notes.map((note) => ` ${note}`).join('');
    throw error;
  }
}

/** Refuses a model that has a value only when its parameters come one by one, as in SciPy. */
export function checkArity(model: UserModel, x: unknown, { names, start }: Parameters): void {
  if (model.length <= 2) return;
  const values = start.map((value) => (Number.isNaN(value) ? 1 : value));
  const hasValue = (...parameters: unknown[]): boolean => {
    const result = (model as (...inputs: unknown[]) => unknown)(x, ...parameters);
    return Number.isFinite(isArrayLike(result) ? result[0] : result);
  };
  try {
    if (hasValue(names ? byName(names, values) : values) || !hasValue(...values)) return;
  } catch {
    // The fit will meet the exception again, where it knows what to do with it.
    return;
  }
  const form = names ? `{ ${names.slice(0, 3).join(', ')} }` : '[a, b]';
  throw new TypeError(
    `The model takes ${model.length} arguments, but its parameters come together in the second. Write (x, ${form}) => …`,
  );
}

/** The same curve, with values that are not finite where it throws. */
export function lenient(curve: Curve, onError?: (error: unknown) => void): Curve {
  const guarded =
    <Out>(write: (p: Float64Array, out: Out) => void, spoil: (out: Out) => void) =>
    (p: Float64Array, out: Out): void => {
      try {
        write.call(curve, p, out);
      } catch (error) {
        onError?.(error);
        spoil(out);
      }
    };
  return {
    values: guarded(curve.values, (out) => out.fill(NaN)),
    partials: curve.partials && guarded(curve.partials, ([column]) => column.fill(NaN)),
  };
}

function badValue(value: unknown): TypeError {
  if (isPromise(value)) return refusalOf(value, `model returned a promise. ${NO_PROMISES}`);
  const hint =
    typeof value === 'object' && value && 'length' in value
      ? ' For a model of all the points at once, set wholeCurve.'
      : '';
  return new TypeError(`model must return a number, but it returned ${describe(value)}.${hint}`);
}

function pointwise(
  model: UserModel,
  jacobian: UserModel | undefined,
  x: Predictors,
  lend: (p: Float64Array) => unknown,
): Curve {
  return {
    values(parameters, out) {
      const given = lend(parameters);
      for (let i = 0; i < out.length; i++) {
        const value = model(x[i], given);
        if (typeof value !== 'number') throw badValue(value);
        out[i] = value;
      }
    },
    partials:
      jacobian &&
      ((parameters, columns) => {
        const [given, row] = [lend(parameters), new Float64Array(parameters.length)];
        for (let i = 0; i < x.length; i++) {
          copyNumbers(jacobian(x[i], given), 'The result of jacobian', row);
          for (let j = 0; j < row.length; j++) columns[j][i] = row[j];
        }
      }),
  };
}

function whole(
  model: UserModel,
  jacobian: UserModel | undefined,
  x: Predictors,
  lend: (p: Float64Array) => unknown,
): Curve {
  // A model may work in the array that it is given.
  const copy = (): Predictors =>
    x instanceof Float64Array ? x.slice() : x.map((row) => row.slice());
  return {
    values(parameters, out) {
      const values = model(copy(), lend(parameters));
      if (isPromise(values)) throw badValue(values);
      copyNumbers(values, 'The result of model', out);
    },
    partials:
      jacobian &&
      ((parameters, columns) => {
        const [matrix, m, name] = [
          jacobian(copy(), lend(parameters)),
          x.length,
          'the result of jacobian',
        ];
        checkRowCount(matrix, name, m, columns.length);
        const entries = new Float64Array(m * columns.length);
        copyDense(matrix, name, columns.length, entries, [0, 1, m]);
        columns.forEach((column, j) => column.set(entries.subarray(j * m, (j + 1) * m)));
      }),
  };
}

export function readModel(
  model: unknown,
  names: readonly string[] | undefined,
  { jacobian, wholeCurve }: { jacobian?: unknown; wholeCurve?: boolean | undefined },
): Model {
  if (isFormula(model)) {
    if (jacobian) throw new TypeError('A formula has its own derivatives. Leave jacobian out.');
    return { isPointwise: true, at: model[AS_CURVE] };
  }
  const lend = (parameters: Float64Array): unknown =>
    names ? byName(names, parameters) : parameters;
  const form = wholeCurve ? whole : pointwise;
  return {
    isPointwise: !wholeCurve,
    at: (x) => form(model as UserModel, jacobian as UserModel | undefined, x, lend),
  };
}
