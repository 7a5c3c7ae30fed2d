import type { Assembler, Pair, PairOrNumber } from './assembler.js';
import { emitCalls } from './elementary.js';
import type { Term } from './program.js';

/** Writes the instructions of any term but an input. */
export function emitTerm(code: Assembler, term: Term, operands: Pair[], lanes: 1 | 2): Pair {
  const [a, b] = operands;
  const isNonZero = (operand: PairOrNumber): Pair => code.apply('ne', operand, 0);
  switch (term.op) {
    case 'input':
      throw new Error('Internal error: an input has no instructions.');
    case 'constant':
      return code.push(term.number).pop();
    case 'call':
      return emitCalls(code, term.callee!, [operands], lanes)[0];
    case 'chain':
      return code.apply('and', code.mul(a, b), code.apply('and', isNonZero(a), isNonZero(b)));
    case 'keep':
      return code.apply('and', isNonZero(a), b);
    case 'lt':
    case 'le':
    case 'eq':
      return code.apply('and', code.apply(term.op, a, b), 1);
    case 'binade': {
      const power = code.apply('and', a, Infinity);
      return code.apply('atMost', code.apply('atLeast', power, 2 ** -1022), 2 ** 1022);
    }
    default:
      return code.apply(term.op, ...operands);
  }
}
