import { AS_CURVE, READING, type Formula, type Predictors } from '../../linalg/curve.js';
import { FOREIGN } from '../../support/hints.js';
import { checkedLater, checkOptions, describe } from '../../support/options.js';
import { copyNumbers } from '../../support/vectors.js';
import { leftSideOf, readEquation } from './equation.js';
import { FormulaCurve } from './formula-curve.js';
import { POINTWISE } from './functions.js';
import { isName, wordsOf } from './spelling.js';

/** The options of `formula`. */
export interface FormulaOptions {
  /** The names of the predictors, in the order in which each point has them. Default `['x']`, or those in a left side such as `f(t) =`. */
  variables?: readonly string[] | undefined;
  /** Names that are parameters, even if they are `e`, `E` or `pi`. If these are all, this is their order. */
  parameters?: readonly string[] | undefined;
}

const CHECKS = {
  variables: checkedLater,
  parameters: checkedLater,
  [FOREIGN]: { variables: 'independentvars', parameters: 'paramnames coefficients' },
};

function readNames(given: unknown, option: string, taken: readonly string[] = []): string[] {
  if (!Array.isArray(given) || (given.length === 0 && taken.length === 0)) {
    throw new TypeError(
      `${option} must be a list of one or more names, but it is ${describe(given)}.`,
    );
  }
  given.forEach((name, k) => {
    const isOwn = given.indexOf(name) === k && !taken.includes(name);
    if (typeof name === 'string' && isName(name) && isOwn) return;
    throw new TypeError(`${option}[${k}] must be a name of its own, but it is ${describe(name)}.`);
  });
  return [...given];
}

const isList = (given: unknown): boolean => Array.isArray(given) || ArrayBuffer.isView(given);

function readParameters(given: unknown, names: readonly string[]): Float64Array {
  const parameters = new Float64Array(names.length);
  const byName = (name: string): unknown => {
    if (Object.hasOwn(Object(given), name)) return (given as Record<string, unknown>)[name];
    throw new TypeError(`The parameter "${name}" of the formula has no value.`);
  };
  copyNumbers(isList(given) ? given : names.map(byName), 'The parameters', parameters);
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
  checkOptions(options, CHECKS, 'formula');
  const left = leftSideOf(text);
  const variables = Object.freeze(readNames(options.variables ?? left.variables, 'variables'));
  const declared = readNames(options.parameters ?? [], 'parameters', variables);
  const { code, parameters, isConstant, notes } = readEquation(text, left, variables, declared);
  const curveAt = FormulaCurve.maker(code, variables.length, parameters.length);

  function asCurve(x: Predictors): FormulaCurve {
    const width = x instanceof Float64Array ? 1 : (x[0]?.length ?? variables.length);
    if (width === variables.length) return curveAt(x);
    throw new RangeError(
      `Each x has ${width} number${width > 1 ? 's' : ''}, but the formula's variables are ${variables.join(', ')}. ` +
        'Name one for each with the option variables.',
    );
  }

  const readings = new Map<string, Formula>();

  function naming(names: readonly string[]): Formula {
    const freed = names.filter((name) => !parameters.includes(name) && mentions(name));
    if (freed.length === 0) return model;
    const key = freed.join();
    if (!readings.has(key)) {
      readings.set(key, formula(text, { variables, parameters: [...declared, ...freed] }));
    }
    return readings.get(key)!;
  }

  function mentions(name: string): boolean {
    return (
      !variables.includes(name) &&
      wordsOf(text.slice(left.end)).includes(name) &&
      !POINTWISE.has(name)
    );
  }

  function evaluate(x: number | ArrayLike<number>, given: Record<string, number>): number {
    const meant = isList(given) ? model : naming(Object.keys(Object(given)));
    if (meant !== model) return meant(x, given);
    const [point, out] = [new Float64Array(variables.length), new Float64Array(1)];
    copyNumbers(typeof x === 'number' ? [x] : x, 'x', point);
    asCurve([point]).values(readParameters(given, parameters), out);
    return out[0];
  }

  const equation = `${left.name ?? 'y'} = ${text.slice(left.end).trim()}`;
  const model = Object.assign(evaluate as (x: unknown, given: unknown) => number, {
    text,
    variables,
    parameters,
    [AS_CURVE]: asCurve,
    [READING]: { equation, notes, isConstant, naming },
  });
  return model;
}
