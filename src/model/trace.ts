import type { Rule } from '../autodiff/rules.js';
import { Heap } from '../autodiff/tape/heap.js';
import { CONSTANT } from '../autodiff/tape/scalar-tape.js';
import { FIRST_INPUT, Tape } from '../autodiff/tape/tape.js';
import { Traced } from '../autodiff/traced.js';
import { valueOf } from '../autodiff/values/operand.js';
import { checkActive, List, Scalar, scalarsOf } from '../autodiff/values/value.js';
import { isPromise, refusalOf } from '../support/task.js';

/** A constant, or a rule applied to earlier nodes. */
export type Operation = number | { readonly rule: Rule; readonly a: number; readonly b: number };

/** A block's function as straight-line code. The nodes are its inputs, and then its operations. */
export interface Trace {
  readonly inputs: number;
  readonly operations: readonly Operation[];
  readonly outputs: readonly number[];
}

/** One argument's numbers in the first block. */
export interface Sample {
  readonly numbers: Float64Array;
  readonly isNumber: boolean;
}

/** Calls a block's function once. Data is traced as variables are, since it differs from block to block. */
export function traceBlock(
  fn: (...args: Traced[]) => unknown,
  samples: readonly Sample[],
  name: string,
): Trace {
  const tape = new Tape(new Heap(false), true);
  tape.isUnrolled = true;
  const args = samples.map(({ numbers, isNumber }) => {
    const scalars = Array.from(numbers, (number) => new Scalar(number, tape.declare(1), tape));
    return new Traced(isNumber ? scalars[0] : new List(scalars));
  });
  const outer = Tape.active;
  Tape.active = tape;
  try {
    const returned = fn(...args);
    if (isPromise(returned)) {
      throw refusalOf(
        returned,
        `The function of ${name} must be synchronous, but it returned a promise.`,
      );
    }
    const value = valueOf(returned, `${name} (the value that its function returned)`);
    if (!tape.checks.every((holds) => holds())) {
      throw new TypeError(
        `The function of ${name} runs only once, so it cannot change what a defined operation reads.`,
      );
    }
    return readTape(tape, value instanceof Scalar ? [value] : scalarsOf(value));
  } finally {
    Tape.active = outer;
  }
}

function readTape({ scalars, variables }: Tape, results: readonly Scalar[]): Trace {
  const inputs = variables - FIRST_INPUT;
  const operations: Operation[] = [];
  const add = (operation: Operation): number => inputs + operations.push(operation) - 1;
  const nodes: number[] = [];
  const nodeOf = (variable: number, number: number): number =>
    variable === CONSTANT ? add(number) : variable < 0 ? nodes[~variable] : variable - FIRST_INPUT;
  for (let k = 0; k < scalars.length; k++) {
    const rule = scalars.rules[k];
    const operand = (side: number): number =>
      nodeOf(scalars.variables[3 * k + side], scalars.operandOf(k, side));
    const a = operand(0);
    nodes.push(add({ rule, a, b: rule.arity === 2 ? operand(1) : -1 }));
  }
  const outputs = results.map(({ variable, number, tape }) => {
    if (tape) checkActive(tape);
    return nodeOf(variable, number);
  });
  return { inputs, operations, outputs };
}
