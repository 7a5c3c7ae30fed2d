import type { Leaf } from '../tape/leaf.js';
import { Tape } from '../tape/tape.js';

/** Which blocks and scalar operations a result is made from. */
function findLive(tape: Tape, result: Leaf): { blocks: boolean[]; operations: Uint8Array } {
  const { variables } = tape.scalars;
  const operations = new Uint8Array(tape.scalars.length);
  const placed = new Uint8Array(tape.variables);
  const blocks = tape.blocks.map(() => false);
  result.mark(placed);
  for (let stretch = blocks.length; stretch >= 0; stretch--) {
    const block = tape.blocks.at(stretch);
    if (
      block &&
      placed
        .subarray(block.result.variable, block.result.variable + block.result.length)
        .includes(1)
    ) {
      blocks[stretch] = true;
      for (const operand of block.operands) operand.mark(placed);
    }
    for (let k = tape.scalars.endOf(stretch) - 1; k >= tape.scalars.starts[stretch]; k--) {
      if (variables[3 * k + 2] >= 0) operations[k] = placed[variables[3 * k + 2]];
      for (let side = 0; operations[k] && side < 2; side++) {
        const operand = variables[3 * k + side];
        if (operand < 0) operations[~operand] = 1;
        else placed[operand] = 1;
      }
    }
  }
  return { blocks, operations };
}

/**
 * A tape without the work that a result does not depend on. The results of its scalar operations
 * that no block reads become its last variables.
 */
export function prune(tape: Tape, result: Leaf): Tape {
  const live = findLive(tape, result);
  const { scalars } = tape;
  const { variables, rules, starts } = scalars;
  const ends = starts.map((_, stretch) => scalars.endOf(stretch));
  const renamed = new Int32Array(scalars.length);
  // The operations move down within their own arrays.
  const pruned = new Tape(tape.heap, true, scalars);
  pruned.variables = tape.variables;
  const nameOf = (variable: number): number => (variable < 0 ? renamed[~variable] : variable);
  starts.forEach((start, stretch) => {
    for (let k = start; k < ends[stretch]; k++) {
      if (!live.operations[k]) continue;
      const own = variables[3 * k + 2];
      renamed[k] = own < 0 ? pruned.variables++ : own;
      const [left, right] = [nameOf(variables[3 * k]), nameOf(variables[3 * k + 1])];
      scalars.record(
        rules[k],
        left,
        right,
        renamed[k],
        scalars.operandOf(k, 0),
        scalars.operandOf(k, 1),
        NaN,
      );
    }
    if (live.blocks[stretch]) pruned.push(tape.blocks[stretch]);
  });
  return pruned;
}
