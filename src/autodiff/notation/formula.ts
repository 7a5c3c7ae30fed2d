import { AS_CURVE, type Formula, type Predictors } from '../../linalg/curve.js';
import { FOREIGN } from '../../support/hints.js';
import { checkedLater, checkOptions, describe } from '../../support/options.js';
import { copyNumbers } from '../../support/vectors.js';
import { FormulaCurve } from './formula-curve.js';
import { POINTWISE } from './functions.js';
import { isName, parse } from './parser.js';

/** The options of `formula`. */
export interface FormulaOptions {
  /** The names of the predictors, in the order in which each point has them. Default `['x']`. */
  variables?: readonly string[] | undefined;
}

function readVariables(given: unknown): string[] {
  if (!Array.isArray(given) || given.length === 0) {
    throw new TypeError(
      `variables must be a list of one or more names, but it is ${describe(given)}.`,
    );
  }
  given.forEach((name, k) => {
    if (typeof name === 'string' && isName(name) && given.indexOf(name) === k) return;
    throw new TypeError(`variables[${k}] must be a name of its own, but it is ${describe(name)}.`);
  });
  return [...given];
}

function readParameters(given: unknown, names: readonly string[]): Float64Array {
  const parameters = new Float64Array(names.length);
  const byName = (name: string): unknown => {
    if (Object.hasOwn(Object(given), name)) return (given as Record<string, unknown>)[name];
    throw new TypeError(`The parameter "${name}" of the formula has no value.`);
  };
  copyNumbers(
    Array.isArray(given) || ArrayBuffer.isView(given) ? given : names.map(byName),
    'The parameters',
    parameters,
  );
  return parameters;
}

/**
 * A model for `curveFit`, from text in the notation of `math`. Every name that is no variable,
 * function or constant is a parameter. The text is parsed, and never run as code.
 *
 * @example
 * curveFit(formula('a * exp(-k * x) + c'), times, counts).report();
 */
export function formula(text: string, options: FormulaOptions = {}): Formula {
  if (typeof text !== 'string') {
    throw new TypeError(`formula takes a string, but it has ${describe(text)}.`);
  }
  checkOptions(
    options,
    { variables: checkedLater, [FOREIGN]: { variables: 'independentvars' } },
    'formula',
  );
  const variables = Object.freeze(readVariables(options.variables ?? ['x']));
  const names = new Map(variables.map((name, k) => [name, k]));
  const code = parse([text], { title: 'formula', functions: POINTWISE, names });
  const parameters = Object.freeze([...names.keys()].slice(variables.length));
  const curveAt = FormulaCurve.maker(code, variables.length, parameters.length);

  function asCurve(x: Predictors): FormulaCurve {
    const width = x instanceof Float64Array ? 1 : (x[0]?.length ?? variables.length);
    if (width === variables.length) return curveAt(x);
    throw new RangeError(
      `Each x has ${width} number${width > 1 ? 's' : ''}, but the formula's variables are ${variables.join(', ')}. ` +
        'Name one for each with the option variables.',
    );
  }

  function evaluate(x: number | ArrayLike<number>, given: unknown): number {
    const [point, out] = [new Float64Array(variables.length), new Float64Array(1)];
    copyNumbers(typeof x === 'number' ? [x] : x, 'x', point);
    asCurve([point]).values(readParameters(given, parameters), out);
    return out[0];
  }

  return Object.assign(evaluate, { text, variables, parameters, [AS_CURVE]: asCurve });
}
