import type { MatrixInput } from '../linalg/matrix.js';
import { describe } from '../support/options.js';
import * as elementwise from './elementwise.js';
import {
  concat,
  constant,
  dot,
  gather,
  hypot,
  logSumExp,
  matvec,
  max,
  min,
  norm,
  sum,
  where,
} from './operations.js';
import { parse, type Instruction, type Signature } from './parser.js';
import type { Operand, Traced } from './traced.js';

const FUNCTIONS = new Map<string, Signature>([
  ...Object.entries({ ...elementwise, sum, dot, norm, logSumExp, where, gather, matvec }).map(
    ([name, call]): [string, Signature] => [name, [call, call.length, call.length]],
  ),
  ['ln', [elementwise.log, 1, 1]],
  ['min', [min, 1, Infinity]],
  ['max', [max, 1, Infinity]],
  ['hypot', [hypot, 2, Infinity]],
  ['concat', [concat, 1, Infinity]],
]);

/** Each call site of a tagged template has one array of strings for life. */
const parsed = new WeakMap<readonly string[], Instruction[]>();

function invoke(call: unknown, stack: unknown[], count: number): unknown {
  const operation = call as (...operands: unknown[]) => unknown;
  if (count > 2) return operation(...stack.splice(-count));
  const last = stack.pop();
  return count === 1 ? operation(last) : operation(stack.pop(), last);
}

/**
 * A formula in infix notation, over traced values, numbers and arrays. `^` and `**` are powers,
 * and `-x^2` is −(x²). It can call the operations by name, and interpolated functions too.
 *
 * @example
 * math`sum((${a} * exp(-${k} * ${times}) - ${counts})^2)`;
 */
export function math(
  strings: TemplateStringsArray,
  ...values: (Operand | MatrixInput | ((...operands: Traced[]) => Operand))[]
): Traced {
  let code = parsed.get(strings);
  if (!code) {
    if (!Array.isArray(strings)) {
      throw new TypeError('math is a template tag: write math`…`, without parentheses.');
    }
    parsed.set(strings, (code = parse(strings, FUNCTIONS)));
  }
  const stack: unknown[] = [];
  for (const instruction of code) {
    if (instruction.kind === 'number') stack.push(instruction.value);
    else if (instruction.kind === 'hole') stack.push(values[instruction.index]);
    else if (instruction.kind === 'call') {
      stack.push(invoke(instruction.call, stack, instruction.count));
    } else {
      const call = values[instruction.index];
      if (typeof call !== 'function') {
        throw new TypeError(`math: ${describe(call)} is followed by "(". Write "*" for a product.`);
      }
      stack.push(
        call(...stack.splice(-instruction.count).map((operand) => constant(operand as Operand))),
      );
    }
  }
  return constant(stack[0] as Operand);
}
