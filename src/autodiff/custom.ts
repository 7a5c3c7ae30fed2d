import { aFunction, checkOptions } from '../support/options.js';
import type { BinaryOperation, UnaryOperation } from './elementwise.js';
import { rule } from './rules.js';
import { Traced, type Operand } from './traced.js';
import { apply, valueOf } from './values/value.js';

/** A function of one number, with its derivatives. */
export interface UnaryDefinition {
  /** The function. */
  value: (x: number) => number;
  /** Its derivative. */
  derivative: (x: number) => number;
  /** Its second derivative. Only `hvp` needs it. */
  secondDerivative?: (x: number) => number;
}

/** A function of two numbers, with its derivatives. */
export interface BinaryDefinition {
  /** The function. */
  value: (a: number, b: number) => number;
  /** ∂/∂a and ∂/∂b. */
  gradient: (a: number, b: number) => readonly [number, number];
  /** ∂²/∂a², ∂²/∂a∂b and ∂²/∂b². Only `hvp` needs them. */
  hessian?: (a: number, b: number) => readonly [number, number, number];
}

function missing(field: string): () => never {
  return () => {
    throw new TypeError(
      `A Hessian product needs the ${field} of an operation from defineOperation. Give it, or minimize with { f, grad } alone.`,
    );
  };
}

/**
 * Makes an elementwise operation from a plain function and its derivatives.
 *
 * @example
 * const gauss = defineOperation({
 *   value: (x) => Math.exp(-x * x),
 *   derivative: (x) => -2 * x * Math.exp(-x * x),
 *   secondDerivative: (x) => (4 * x * x - 2) * Math.exp(-x * x),
 * });
 */
export function defineOperation(definition: UnaryDefinition): UnaryOperation;
/** Makes an elementwise operation of two operands. */
export function defineOperation(definition: BinaryDefinition): BinaryOperation;
export function defineOperation(definition: UnaryDefinition | BinaryDefinition): BinaryOperation {
  const name = 'a defined operation';
  const isBinary =
    typeof definition === 'object' && definition !== null && 'gradient' in definition;
  const fields = isBinary
    ? ['value', 'gradient', 'hessian']
    : ['value', 'derivative', 'secondDerivative'];
  checkOptions(
    definition,
    Object.fromEntries(fields.map((field) => [field, aFunction])),
    'defineOperation',
  );
  for (const field of fields.slice(0, 2)) aFunction(Reflect.get(definition, field), field);
  if (isBinary) {
    const { value, gradient, hessian = missing('hessian') } = definition;
    const entries = (
      of: (a: number, b: number) => readonly number[],
      count: number,
    ): ((a: number, b: number) => number)[] =>
      Array.from({ length: count }, (_, k) => (a, b) => of(a, b)[k]);
    const binary = rule((a, b) => value(a, b), entries(gradient, 2), entries(hessian, 3));
    return (a, b) => new Traced(apply(binary, valueOf(a, name), valueOf(b, name), name));
  }
  const { value, derivative, secondDerivative = missing('secondDerivative') } = definition;
  const unary = rule((x) => value(x), [(x) => derivative(x)], [(x) => secondDerivative(x)]);
  return (x: Operand) => new Traced(apply(unary, valueOf(x, name), undefined, name));
}
