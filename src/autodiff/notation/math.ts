import type { MatrixInput } from '../../linalg/matrix.js';
import { describe } from '../../support/options.js';
import * as elementwise from '../elementwise.js';
import { diag, logSumExpRows, matmul, matvec, sumRows, transpose } from '../matrices.js';
import {
  constant,
  dot,
  gather,
  logSumExp,
  norm,
  segmentLogSumExp,
  segmentSum,
  sum,
  where,
} from '../operations.js';
import { parse, type Instruction, type Signature } from './parser.js';
import type { Operand, Traced } from '../traced.js';
import { variadic, type VariadicName } from '../variadic.js';

const FIXED = {
  ...elementwise,
  ln: elementwise.log,
  ...{ sum, dot, norm, logSumExp, where, gather },
  ...{ diag, logSumExpRows, matmul, matvec, sumRows, transpose },
};

const LEAST_OPERANDS: Record<VariadicName, number> = { min: 1, max: 1, hypot: 2, concat: 1 };

const FUNCTIONS = new Map<string, Signature>([
  ...Object.entries(FIXED).map(([name, call]): [string, Signature] => [
    name,
    [call, call.length, call.length],
  ]),
  ['segmentSum', [segmentSum, 2, 3]],
  ['segmentLogSumExp', [segmentLogSumExp, 2, 3]],
  ...Object.entries(LEAST_OPERANDS).map(([name, least]): [string, Signature] => [
    name,
    [(operands: unknown[]) => variadic(name as VariadicName, operands), least, Infinity],
  ]),
]);

/** Each call site of a tagged template has one array of strings for life. */
const parsed = new WeakMap<readonly string[], Instruction[]>();

function invoke([call, , most]: Signature, stack: unknown[], count: number): unknown {
  const operation = call as (...operands: unknown[]) => unknown;
  if (most === Infinity) return operation(stack.splice(-count));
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
  // A destructured x may be undefined to the type checker. At run time that is an error.
  ...values: (Operand | MatrixInput | ((...operands: Traced[]) => Operand) | undefined)[]
): Traced {
  let code = parsed.get(strings);
  if (!code) {
    if (!Array.isArray(strings)) {
      throw new TypeError('math is a template tag: write math`…`, without parentheses.');
    }
    // JavaScript leaves out a piece whose escapes it cannot read.
    const pieces = strings.map((piece, k) => piece ?? strings.raw[k]);
    parsed.set(strings, (code = parse(pieces, FUNCTIONS)));
  }
  const stack: unknown[] = [];
  for (const instruction of code) {
    if (instruction.kind === 'number') stack.push(instruction.value);
    else if (instruction.kind === 'hole') stack.push(values[instruction.index]);
    else if (instruction.kind === 'call') {
      stack.push(invoke(instruction.signature, stack, instruction.count));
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
