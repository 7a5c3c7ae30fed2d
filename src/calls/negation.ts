// A problem as its negative, and what is said of that as said of the problem.
import type { Differentiable, Functions } from '../derivatives/callbacks.js';
import { isSparse } from '../linalg/matrix.js';
import { TRACED_PATTERN } from '../linalg/sparse/pattern.js';
import type { UserFunction } from '../support/host.js';
import { isPromise } from '../support/task.js';
import { copyNumbers, isArrayLike, isMatrixLike, isVector } from '../support/vectors.js';

/** Never −0. */
export const minus = (value: number): number => 0 - value;

/** A copy of a number, a vector or a matrix. Anything else stays as it is, for the usual checks to name. */
export function negated(value: unknown): unknown {
  if (typeof value === 'number') return minus(value);
  if (value instanceof Float64Array) return value.map(minus);
  if (isArrayLike(value)) return Array.from(value, negated);
  if (isSparse(value)) return Object.create(value, { values: { value: negated(value.values) } });
  if (!isMatrixLike(value)) return value;
  const { rows, columns } = value;
  return { rows, columns, get: (i: number, j: number) => minus(value.get(i, j)) };
}

/** A callback with its result changed. It declares as many arguments, since the checks of a result go by that. */
function changed(
  callback: UserFunction | undefined,
  change: (result: unknown, out: Float64Array) => unknown,
): UserFunction | undefined {
  if (!callback) return undefined;
  const wrapper = (...inputs: never[]): unknown => {
    const result = callback(...inputs);
    return isPromise(result) ? result : change(result, inputs[inputs.length - 1]);
  };
  return Object.defineProperty(wrapper, 'length', { value: callback.length });
}

const negatedVector =
  (name: string) =>
  (result: unknown, out: Float64Array): unknown => {
    if (isVector(result)) copyNumbers(result, `The result of ${name}`, out);
    for (let i = 0; i < out.length; i++) out[i] = -out[i];
    return isVector(result) ? out : result;
  };

export function negatedFunctions({ f, grad, hvp, hessian, traced }: Functions): Differentiable {
  const product = changed(hvp, negatedVector('hvp'));
  return {
    f: changed(f, negated),
    grad: changed(grad, negatedVector('grad')),
    hvp: product && Object.assign(product, { [TRACED_PATTERN]: traced }),
    hessian: changed(hessian, negated),
  } as Differentiable;
}

const OPPOSITES = [
  ['minimizer', 'maximizer'],
  ['no minimum: it fell', 'no maximum: it rose'],
  ['global minimum', 'global maximum'],
  ['still fall', 'still rise'],
  ['rises from', 'falls from'],
  ['decrease', 'increase'],
  ['valley', 'ridge'],
  ['negative curvature', 'positive curvature'],
  ['upwards', 'downwards'],
];

/** What comes before a value of f, or a change in it. */
const SIGNED =
  /(^f is|f has levelled off at|it fell to|f changes by|its gradient gives) (-?)(?=[1-9]|Infinity)/g;

/** A message about −f as one about f. */
export function mirrored(message: string): string {
  return OPPOSITES.reduce(
    (text, [word, opposite]) => text.replaceAll(word, opposite),
    message.replace(SIGNED, (_, words, sign) => `${words} ${sign ? '' : '-'}`),
  );
}
