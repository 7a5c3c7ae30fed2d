import { Assembler, type KernelSource, type Pair } from '../code/assembler.js';
import { emitCalls, isElementary } from '../code/elementary.js';
import { emitTerm } from '../code/emit.js';
import type { Term } from '../code/program.js';
import type { Heap } from '../tape/heap.js';
import { PLANES, type Place, type Sweep } from './body.js';
import type { Template } from './layout.js';

/** The integer locals: the two ends of a list of records, the planes, and the current record. */
const [START, END, FIRST_PLANE] = [0, 1, 2];
const RECORD = FIRST_PLANE + PLANES.length;

/** Keeps constants in the heap. Behind a branch an engine would build each anew at every use. */
class PooledAssembler extends Assembler {
  readonly #pool = new Map<number | string, number>();

  constructor(private readonly heap: Heap) {
    super(RECORD, 1);
  }

  protected override constant(value: number): void {
    const key = Object.is(value, -0) ? '-0' : value;
    if (!this.#pool.has(key)) this.#pool.set(key, this.heap.store(value));
    this.integer(0).indexed('loadSplat', 8 * this.#pool.get(key)!);
  }
}

/** Writes what one sweep does for an instance of one motif. Both lanes of a pair hold the same number. */
class InstanceWriter {
  readonly #pairs = new Map<Term, Pair>();

  constructor(
    private readonly code: Assembler,
    private readonly template: Template,
    private readonly sweep: Sweep,
    private readonly isCareful: boolean,
  ) {}

  write(): void {
    const { code } = this;
    const assignments = this.template.body.assignments(this.sweep);
    this.#pairCalls();
    for (const { place, term, isAdded } of assignments) {
      const computed = this.#pairOf(term);
      const value = isAdded ? code.add(this.#load(place), computed) : computed;
      const offset = this.#address(place);
      code.push(value).storeLane(offset);
    }
  }

  /** Puts an address on the stack, and gives the offset that belongs to it. */
  #address(place: Place): number {
    const { code } = this;
    code.get(RECORD);
    if ('cell' in place) return 8 * (this.template.firstCell + place.cell);
    code.indexed('i32Load', 4 * (1 + place.link));
    code.get(FIRST_PLANE + PLANES.indexOf(place.plane)).plain('i32Add');
    return 0;
  }

  #load(place: Place): Pair {
    return this.code.indexed('loadSplat', this.#address(place)).pop();
  }

  #pairOf(term: Term): Pair {
    let pair = this.#pairs.get(term);
    if (!pair) this.#pairs.set(term, (pair = this.#compute(term)));
    return pair;
  }

  #compute(term: Term): Pair {
    const { body } = this.template;
    if (term.op === 'input') return this.#load(body.placeOf(term));
    const saved = body.saved.get(term);
    if (saved && saved.stage !== this.sweep) return this.#load(saved);
    const operands = term.operands.map((operand) => this.#pairOf(operand));
    if (term.op === 'chain' && !this.isCareful) return this.code.mul(operands[0], operands[1]);
    return emitTerm(this.code, term, operands, 1);
  }

  /** Runs calls of one elementary function two at a time, where neither waits for the other. */
  #pairCalls(): void {
    const { code } = this;
    const calls = [...this.template.body.saved].flatMap(([term, { stage }]) =>
      stage === this.sweep ? term : [],
    );
    // A call's depth is the most calls that lie on a path to it.
    const depths = new Map<Term, number>();
    const depthOf = (term: Term): number => {
      if (!depths.has(term)) {
        depths.set(term, Math.max(0, ...term.operands.map(depthOf)) + Number(calls.includes(term)));
      }
      return depths.get(term)!;
    };
    const waiting = calls
      .filter(({ callee }) => isElementary(callee!))
      .sort((a, b) => depthOf(a) - depthOf(b));
    while (waiting.length > 0) {
      const first = waiting.shift()!;
      const k = waiting.findIndex(
        (other) => other.callee === first.callee && depthOf(other) === depthOf(first),
      );
      if (k < 0) continue;
      const [second] = waiting.splice(k, 1);
      const operands = first.operands.map((operand, side) =>
        code.apply('pack', this.#pairOf(operand), this.#pairOf(second.operands[side])),
      );
      const [both] = emitCalls(code, first.callee!, [operands], 2);
      this.#pairs.set(first, code.lane(both, 0)).set(second, code.lane(both, 1));
    }
  }
}

/** One loop over a list of records, which branches to the code of each one's motif. Its parameters are in bytes. */
export function writeSweep(
  heap: Heap,
  templates: readonly Template[],
  sweep: Sweep,
  isCareful: boolean,
): KernelSource {
  const code = new PooledAssembler(heap);
  const isReverse = sweep === 'backward' || sweep === 'curve';
  code.plain('block').plain('loop');
  code.get(START).get(END).plain('i32AtLeast').indexed('branchIf', 1);
  if (isReverse) code.get(END).integer(4).plain('i32Sub').set(END);
  code
    .get(isReverse ? END : START)
    .indexed('i32Load', 0)
    .set(RECORD);
  if (!isReverse) code.get(START).integer(4).plain('i32Add').set(START);
  templates.forEach(() => code.plain('block'));
  code.get(RECORD).indexed('i32Load', 0).branchTable(templates.length);
  templates.forEach((template, m) => {
    code.plain('end').forgetPairs();
    new InstanceWriter(code, template, sweep, isCareful).write();
    code.indexed('branch', templates.length - 1 - m);
  });
  return code.plain('end').plain('end').finish();
}
