import { AS_CURVE, type Curve, type Formula, type Predictors } from '../linalg/curve.js';
import { checkRowCount, copyDense } from '../linalg/matrix.js';
import { describe } from '../support/options.js';
import { isPromise, refusalOf } from '../support/task.js';
import { copyNumbers } from '../support/vectors.js';
import { byName } from './parameters.js';

export const NO_PROMISES = 'curveFit is synchronous; use leastSquaresAsync.';

/** A model in any of its forms. */
export interface Model {
  /** Whether its value at a point depends on no other point, so that it may be given only some. */
  readonly isPointwise: boolean;
  at(x: Predictors): Curve;
}

type UserModel = (x: unknown, parameters: unknown) => unknown;

export function isFormula(model: unknown): model is Formula {
  return AS_CURVE in (model as object);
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
