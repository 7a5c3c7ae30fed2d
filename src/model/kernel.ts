import { Assembler, type KernelSource, type Pair } from '../autodiff/code/assembler.js';
import { emitTerm } from '../autodiff/code/emit.js';
import type { Program } from '../autodiff/code/program.js';
import { fitsOneFunction } from '../autodiff/fusion/compiler.js';
import type { Access, Destination } from './access.js';

/** The parameters: the next block, the end, and the place of two numbers. Then a local for an address. */
const [BLOCK, END, LANES, ADDRESS] = [0, 1, 2, 3];

/** Writes a program as a loop that takes two blocks at a time, one in each lane. */
class SweepWriter {
  readonly code = new Assembler(3, 1);
  readonly #mask = this.code.apply('ne', this.code.get(LANES).indexed('load', 0).pop(), 0);

  constructor({ terms, outputs }: Program, accesses: readonly Access[], isCareful: boolean) {
    const { code } = this;
    const pairs: Pair[] = [];
    code.plain('loop');
    for (const term of terms) {
      const operands = term.operands.map(({ register }) => pairs[register]);
      if (term.op === 'input') pairs.push(this.#load(accesses[term.number]));
      else if (term.op === 'chain' && !isCareful) pairs.push(code.apply('mul', ...operands));
      else pairs.push(emitTerm(code, term, operands, 2));
    }
    for (const { term, address } of outputs) {
      this.#store(accesses[address] as Destination, pairs[term.register]);
    }
    code.get(BLOCK).integer(2).plain('i32Add').set(BLOCK);
    code
      .get(BLOCK)
      .get(END)
      .plain('i32AtLeast')
      .plain('i32IsZero')
      .indexed('branchIf', 0)
      .plain('end');
  }

  /** Puts on the stack the part of a lane's address that varies, and returns the rest. */
  #address({ at, stride, table }: Access, lane: number): number {
    const code = this.code
      .get(BLOCK)
      .integer((table === undefined ? 8 : 4) * stride)
      .plain('i32Mul');
    if (table === undefined) return 8 * (at + lane * stride);
    code
      .indexed('i32Load', 4 * (table + lane * stride))
      .integer(3)
      .plain('i32ShiftLeft');
    return 8 * at;
  }

  #load(access: Access): Pair {
    const { code } = this;
    const { stride, table } = access;
    const isPaired = table === undefined && stride === 1;
    code.indexed(isPaired ? 'load' : 'loadSplat', this.#address(access, 0));
    if (!isPaired && stride !== 0) {
      code.indexed('f64Load', this.#address(access, 1)).indexed('replaceLane', 1);
    }
    return code.pop();
  }

  /** Lane by lane, since two blocks may add to one place. */
  #store(destination: Destination, value: Pair): void {
    const { code } = this;
    const isShared = destination.stride === 0;
    if (destination.adds) value = code.apply('and', value, this.#mask);
    if (isShared) value = code.add(value, code.lane(value, 1));
    for (const lane of isShared ? [0] : [0, 1]) {
      const offset = this.#address(destination, lane);
      if (destination.adds) code.set(ADDRESS).get(ADDRESS).get(ADDRESS).indexed('f64Load', offset);
      code.push(value).indexed('lane', lane);
      if (destination.adds) code.plain('f64Add');
      code.indexed('f64Store', offset);
    }
  }
}

/**
 * A kernel that takes its first block, its end, which is an even number on, and the address of a
 * number for each lane. A lane with a zero adds nothing.
 */
export function compileSweep(
  program: Program,
  accesses: readonly Access[],
  isCareful: boolean,
): KernelSource {
  return fitsOneFunction(program)
    ? new SweepWriter(program, accesses, isCareful).code.finish()
    : () => undefined;
}
