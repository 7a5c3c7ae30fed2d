import { Assembler, type KernelSource, type Pair } from '../code/assembler.js';
import { emitCalls, isElementary } from '../code/elementary.js';
import { emitTerm } from '../code/emit.js';
import type { Program, Term } from '../code/program.js';

/** An elementary function is a long chain of dependent instructions. So many of them run side by side. */
const INTERLEAVED = 4;

/** An elementary function takes up to this many locals, and engines allow a function 50,000. */
const LOCALS_PER_CALL = 150;
const MOST_LOCALS = 10_000;
const MOST_PARAMETERS = 900;

function elementaryCalls({ terms }: Program): number {
  return terms.filter(({ uniform, callee }) => !uniform && callee && isElementary(callee)).length;
}

/** Writes a program as SIMD loops. Its parameters are the length, then the addresses. */
class LoopWriter {
  readonly code: Assembler;
  /** The local with the byte offset of the current element. */
  readonly #cursor: number;
  /** For each term, its values for the pairs of elements in hand. A uniform term has only one. */
  readonly #registers: Pair[][] = [];
  readonly #sums: Pair[];

  constructor(private readonly program: Program) {
    const cursor = (this.#cursor = program.addressCount + 1);
    const code = (this.code = new Assembler(cursor, 1));
    this.#sums = program.outputs.map(() => code.pair());
    for (let local = 0; local < cursor; local++) {
      code.get(local).integer(3).plain('i32ShiftLeft').set(local);
    }
    this.#compute(true, 1, 1);
    const calls = elementaryCalls(program);
    this.#loop(calls > 0 ? Math.ceil(INTERLEAVED / calls) : 1, 2);
    this.#loop(1, 1);
    this.#storeCells();
  }

  /** Takes `pairs` at a time while there are enough. With one lane, each element fills both. */
  #loop(pairs: number, lanes: 1 | 2): void {
    const [{ code }, cursor, step] = [this, this.#cursor, 8 * lanes * pairs];
    code.plain('block').plain('loop');
    code
      .get(cursor)
      .integer(step - 8)
      .plain('i32Add');
    code.get(0).plain('i32AtLeast').indexed('branchIf', 1);
    this.#compute(false, pairs, lanes);
    for (let pair = 0; pair < pairs; pair++) this.#storeElements(pair, lanes);
    code.get(cursor).integer(step).plain('i32Add').set(cursor);
    code.indexed('branch', 0).plain('end').plain('end');
  }

  #element(address: number): Assembler {
    return this.code
      .get(address + 1)
      .get(this.#cursor)
      .plain('i32Add');
  }

  #valueOf({ register, uniform }: Term, pair: number = 0): Pair {
    return this.#registers[register][uniform ? 0 : pair];
  }

  #compute(uniform: boolean, pairs: number, lanes: 1 | 2): void {
    const { code } = this;
    for (const term of this.program.terms) {
      if (term.uniform !== uniform) continue;
      const operands = Array.from({ length: pairs }, (_, pair) =>
        term.operands.map((operand) => this.#valueOf(operand, pair)),
      );
      this.#registers[term.register] = term.callee
        ? emitCalls(code, term.callee, operands, lanes)
        : operands.map((list, pair) =>
            term.op === 'input' ? this.#load(term, pair, lanes) : emitTerm(code, term, list, lanes),
          );
    }
    // What a loop has computed is not to be had outside it.
    code.forgetShared();
  }

  #load({ uniform, number }: Term, pair: number, lanes: 1 | 2): Pair {
    const code = uniform ? this.code.get(number + 1) : this.#element(number);
    return code.indexed(lanes === 2 ? 'load' : 'loadSplat', 16 * pair).pop();
  }

  #storeElements(pair: number, lanes: 1 | 2): void {
    const { code } = this;
    this.program.outputs.forEach(({ term, mode, address }, k) => {
      const value = this.#valueOf(term, pair);
      if (mode === 'sum') {
        const added = lanes === 2 ? value : code.apply('pack', value, 0);
        code.push(code.add(this.#sums[k], added)).pop(this.#sums[k]);
      } else if (!term.uniform) {
        this.#element(address).push(value);
        if (lanes === 2) code.indexed('store', 16 * pair);
        else code.storeLane(0);
      }
    });
  }

  #storeCells(): void {
    const { code } = this;
    this.program.outputs.forEach(({ term, mode, address }, k) => {
      let value = this.#valueOf(term);
      if (mode === 'sum') {
        const before = code
          .get(address + 1)
          .indexed('loadSplat', 0)
          .pop();
        value = code.add(before, code.add(this.#sums[k], code.lane(this.#sums[k], 1)));
      } else if (!term.uniform) return;
      code
        .get(address + 1)
        .push(value)
        .storeLane(0);
    });
  }
}

export function fitsOneFunction({ terms }: Program): boolean {
  return (
    terms.length + LOCALS_PER_CALL * terms.filter(({ callee }) => callee).length <= MOST_LOCALS
  );
}

export function compile(program: Program): KernelSource {
  if (!fitsOneFunction(program) || program.addressCount > MOST_PARAMETERS) return () => undefined;
  return new LoopWriter(program).code.finish();
}
