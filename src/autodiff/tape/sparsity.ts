import { PatternBuilder, transpose, type Pattern } from '../../linalg/sparse/pattern.js';
import { FIRST_INPUT, type Tape } from './tape.js';

/** A search that takes more steps than this for each variable of the tape has met a dense matrix. */
const STEPS_PER_VARIABLE = 100;

/** For each of some variables, the inputs that it depends on. Nothing if they are too many. */
function inputsOf(tape: Tape, n: number, variables: ArrayLike<number>): Pattern | undefined {
  const operandsOf = tape.operandFinder();
  const builder = new PatternBuilder(variables.length, n, 4 * variables.length);
  const marks = new Int32Array(tape.variables).fill(-1);
  const stack = new Int32Array(tape.variables);
  let [row, height, stepsLeft] = [0, 0, STEPS_PER_VARIABLE * tape.variables];
  const visit = (variable: number): void => {
    stepsLeft--;
    if (variable < FIRST_INPUT || marks[variable] === row) return;
    marks[variable] = row;
    if (variable < FIRST_INPUT + n) builder.add(variable - FIRST_INPUT);
    else stack[height++] = variable;
  };
  for (; row < variables.length; row++) {
    visit(variables[row]);
    while (height > 0 && stepsLeft > 0) operandsOf(stack[--height], visit);
    if (stepsLeft <= 0) return undefined;
    builder.endRow();
  }
  return builder.finish();
}

/** The pattern of the Jacobian of the m variables from `first` on. Nothing if it is dense. */
export function jacobianPattern(
  tape: Tape,
  n: number,
  first: number,
  m: number,
): Pattern | undefined {
  return inputsOf(
    tape,
    n,
    new Int32Array(m).map((_, i) => first + i),
  );
}

/** A pattern that makes the Hessian's when it is mirrored: inputs meet where an operation is curved in two operands. */
export function hessianPattern(tape: Tape, n: number): Pattern | undefined {
  const operands: number[] = [];
  tape.forEachCurvedPair((a, b) => operands.push(a, b));
  const inputs = inputsOf(tape, n, operands);
  if (!inputs) return undefined;
  const lengthOf = (row: number): number => inputs.pointers[row + 1] - inputs.pointers[row];
  let steps = 0;
  for (let k = 0; k < operands.length; k += 2) steps += lengthOf(k) * lengthOf(k + 1);
  if (steps > STEPS_PER_VARIABLE * tape.variables) return undefined;
  const { pointers, indices } = transpose(inputs);
  const builder = new PatternBuilder(n, n);
  for (let j = 0; j < n; j++) {
    for (let p = pointers[j]; p < pointers[j + 1]; p++) {
      if (indices[p] % 2 === 0) builder.addRowOf(inputs, indices[p] + 1);
    }
    builder.endRow();
  }
  return builder.finish();
}
