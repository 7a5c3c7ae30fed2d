import type { MatrixInput } from '../../linalg/matrix.js';
import type { Operand, Traced } from '../traced.js';
import { FUNCTIONS, run } from './functions.js';
import { parse, type Instruction } from './parser.js';

/** Each call site of a tagged template has one array of strings for life. */
const parsed = new WeakMap<readonly string[], Instruction[]>();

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
    parsed.set(strings, (code = parse(pieces, { title: 'math', functions: FUNCTIONS })));
  }
  return run(code, values);
}
