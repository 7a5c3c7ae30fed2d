import { aFunction, checkOptions } from '../support/options.js';
import { binary, unary, type BinaryOperation, type UnaryOperation } from './arity.js';
import { binaryRule, unaryRule, type Rule } from './rules.js';
import { Tape } from './tape/tape.js';
import { apply } from './values/arithmetic.js';
import { dependsOnInput, element, Scalar, type Value } from './values/value.js';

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
  gradient: (a: number, b: number) => readonly number[];
  /** ∂²/∂a², ∂²/∂a∂b and ∂²/∂b². Only `hvp` needs them. */
  hessian?: (a: number, b: number) => readonly number[];
}

function missing(field: string): () => never {
  return () => {
    throw new TypeError(
      `A Hessian product needs the ${field} of an operation from defineOperation. Give it, or minimize with { f, grad } alone.`,
    );
  };
}

const NAME = 'a defined operation';

/** A test of whether a rule still gives what it gives now: at its first operands, and at less special ones. */
function unchanged({ value }: Rule, operands: readonly Value[]): () => boolean {
  const [a, b = a] = operands.map(
    (operand) => (operand instanceof Scalar ? operand : element(operand, 0)).number,
  );
  const sample = (shift: number): number => {
    try {
      return value(a + shift * (1 + Math.abs(a)), b + shift * (1 + Math.abs(b)));
    } catch {
      return NaN;
    }
  };
  const [here, nearby] = [sample(0), sample(0.0123)];
  return () => Object.is(here, sample(0)) && Object.is(nearby, sample(0.0123));
}

function applyDefined(defined: Rule, ...operands: Value[]): Value {
  const result = apply(defined, operands[0], operands[1], NAME);
  const tape = Tape.active;
  if (tape?.isForReplay && dependsOnInput(result)) tape.checks.push(unchanged(defined, operands));
  return result;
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
    const order = definition.hessian ? 2 : 1;
    const defined = binaryRule(
      (a, b) => value(a, b),
      entries(gradient, 2),
      entries(hessian, 3),
      order,
    );
    return binary(NAME, (a, b) => applyDefined(defined, a, b));
  }
  const { value, derivative, secondDerivative = missing('secondDerivative') } = definition;
  const order = definition.secondDerivative ? 2 : 1;
  const defined = unaryRule(
    (x) => value(x),
    [(x) => derivative(x)],
    [(x) => secondDerivative(x)],
    order,
  );
  return unary(NAME, (x) => applyDefined(defined, x));
}
