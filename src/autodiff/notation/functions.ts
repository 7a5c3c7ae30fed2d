// The functions that a formula may call, and the machine that runs it.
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
import type { Operand, Traced } from '../traced.js';
import { variadic, type VariadicName } from '../variadic.js';
import type { Instruction, Signature } from './parser.js';

type Entry = [name: string, Signature];

function fixed(functions: Record<string, Signature[0]>): Entry[] {
  return Object.entries(functions).map(([name, call]) => [name, [call, call.length, call.length]]);
}

function atLeast(least: number, ...names: VariadicName[]): Entry[] {
  return names.map((name) => [
    name,
    [(operands: unknown[]) => variadic(name, operands), least, Infinity],
  ]);
}

/** Those whose result at a point depends on no other point. */
export const POINTWISE: ReadonlyMap<string, Signature> = new Map([
  ...fixed({ ...elementwise, ln: elementwise.log, where }),
  ...atLeast(2, 'min', 'max', 'hypot'),
]);

export const FUNCTIONS: ReadonlyMap<string, Signature> = new Map([
  ...POINTWISE,
  ...fixed({
    sum,
    dot,
    norm,
    logSumExp,
    gather,
    diag,
    logSumExpRows,
    matmul,
    matvec,
    sumRows,
    transpose,
  }),
  ['segmentSum', [segmentSum, 2, 3]],
  ['segmentLogSumExp', [segmentLogSumExp, 2, 3]],
  ...atLeast(1, 'min', 'max', 'concat'),
]);

function invoke([call, , most]: Signature, stack: unknown[], count: number): unknown {
  const operation = call as (...operands: unknown[]) => unknown;
  if (most === Infinity) return operation(stack.splice(-count));
  if (count > 2) return operation(...stack.splice(-count));
  const last = stack.pop();
  return count === 1 ? operation(last) : operation(stack.pop(), last);
}

/** Runs a parsed formula on the values of its holes. */
export function run(code: readonly Instruction[], values: readonly unknown[]): Traced {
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
