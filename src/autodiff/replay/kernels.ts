import type { KernelSource } from '../code/assembler.js';
import type { Heap } from '../tape/heap.js';
import type { ScalarSweeps } from '../tape/scalar-tape.js';
import { STAGES, type Sweep } from './body.js';
import type { Layout } from './layout.js';
import { writeSweep } from './sweep-writer.js';

/** Sweeps through scalar operations in WebAssembly. Each is written when it is first needed. */
export class MotifKernels implements ScalarSweeps {
  #sources: Partial<Record<Sweep, KernelSource>> = {};
  /** Whether there are calls to make for derivatives of each order. */
  readonly #hasCalls: boolean[];
  #values = 0;
  /** Plain products cost half as much, and differ from careful ones only by giving NaN. */
  #isCareful = false;

  constructor(
    private readonly heap: Heap,
    private readonly layout: Layout,
  ) {
    const stages = layout.templates.flatMap(({ body }) =>
      [...body.saved.values()].map(({ stage }) => stage),
    );
    this.#hasCalls = STAGES.map((stage) => stages.includes(stage));
  }

  /** Runs from the start of one stretch to the start of another. */
  #run(sweep: Sweep, first: number, end: number, tangents = 0, adjoints = 0, work = 0): void {
    const { heap, layout } = this;
    const { bounds } = layout;
    if (bounds[first] === bounds[end]) return;
    const source = (this.#sources[sweep] ??= writeSweep(
      heap,
      layout.templates,
      sweep,
      this.#isCareful,
    ));
    source(heap.arena.memory!)!(
      bounds[first],
      bounds[end],
      8 * this.#values,
      8 * tangents,
      8 * adjoints,
      8 * work,
    );
  }

  becomeCareful(): boolean {
    if (this.#isCareful) return false;
    this.#sources = {};
    return (this.#isCareful = true);
  }

  evaluate(stretch: number, values: number): void {
    this.#values = values;
    this.#run('evaluate', stretch, stretch + 1);
  }

  linearize(order: 1 | 2): void {
    if (this.#hasCalls[order]) this.#run(STAGES[order], 0, this.layout.bounds.length - 1);
  }

  forward(stretch: number, plane: number): void {
    this.#run('forward', stretch, stretch + 1, plane);
  }

  backward(stretch: number, plane: number, adjoints: number, tangents: number): void {
    this.#run(adjoints < 0 ? 'backward' : 'curve', stretch, stretch + 1, tangents, adjoints, plane);
  }
}
