import { Assembler, type KernelSource, type Pair } from '../code/assembler.js';
import { emitTerm } from '../code/emit.js';
import type { Program } from '../code/program.js';

/** Writes a program as one SIMD loop. Its parameters are the length, then the addresses. */
class LoopWriter {
  readonly code: Assembler;
  /** The local with the byte offset of the current pair of elements. */
  readonly #cursor: number;
  readonly #registers: Pair[] = [];
  readonly #sums: Pair[];

  constructor(private readonly program: Program) {
    const cursor = (this.#cursor = program.addressCount + 1);
    const code = (this.code = new Assembler(cursor, 1));
    this.#sums = program.outputs.map(() => code.pair());
    for (let local = 0; local < cursor; local++) {
      code.get(local).integer(3).plain('i32ShiftLeft').set(local);
    }
    this.#compute(true, 1);
    code.plain('block').plain('loop');
    code.get(cursor).integer(8).plain('i32Add').get(0).plain('i32AtLeast').indexed('branchIf', 1);
    this.#elements(2);
    code.get(cursor).integer(16).plain('i32Add').set(cursor);
    code.indexed('branch', 0).plain('end').plain('end');
    code.get(0).integer(8).plain('i32And').plain('if');
    this.#elements(1);
    code.plain('end');
    this.#storeCells();
  }

  #element(address: number): Assembler {
    return this.code
      .get(address + 1)
      .get(this.#cursor)
      .plain('i32Add');
  }

  #compute(uniform: boolean, lanes: 1 | 2): void {
    const [code, registers] = [this.code, this.#registers];
    for (const term of this.program.terms) {
      if (term.uniform !== uniform) continue;
      if (term.op === 'input') {
        if (uniform) code.get(term.number + 1);
        else this.#element(term.number);
        registers[term.register] = code.indexed(lanes === 2 ? 'load' : 'loadSplat', 0).pop();
      } else {
        const operands = term.operands.map(({ register }) => registers[register]);
        registers[term.register] = emitTerm(code, term, operands, lanes);
      }
    }
    // What a branch has computed is not to be had outside it.
    code.forgetShared();
  }

  /** The work for a pair of elements, or for a last single one, which fills both lanes. */
  #elements(lanes: 1 | 2): void {
    const { code } = this;
    this.#compute(false, lanes);
    this.program.outputs.forEach(({ term, mode, address }, k) => {
      const value = this.#registers[term.register];
      if (mode === 'sum') {
        const added = lanes === 2 ? value : code.apply('pack', value, 0);
        code.push(code.add(this.#sums[k], added)).pop(this.#sums[k]);
      } else if (!term.uniform) {
        this.#element(address).push(value);
        if (lanes === 2) code.indexed('store', 0);
        else code.storeLane(0);
      }
    });
  }

  #storeCells(): void {
    const { code } = this;
    this.program.outputs.forEach(({ term, mode, address }, k) => {
      let value = this.#registers[term.register];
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

export function compile(program: Program): KernelSource {
  return new LoopWriter(program).code.finish();
}
