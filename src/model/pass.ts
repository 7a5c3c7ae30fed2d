import type { Heap } from '../autodiff/tape/heap.js';
import type { Sweep } from './sweep.js';

/** Sweeps that together fill a stretch of the heap. */
export class Pass {
  /** In the chain rule, zero must win over NaN and Infinity. That triples the instructions, and so waits for a NaN. */
  #isCareful = false;

  /** @param fromZero Whether the sweeps only add to it. */
  constructor(
    private readonly heap: Heap,
    private readonly sweeps: readonly Sweep[],
    private readonly at: number,
    private readonly length: number,
    private readonly fromZero: boolean,
  ) {}

  run(): void {
    const { heap, at, length } = this;
    if (this.fromZero) heap.clear(at, length);
    for (const sweep of this.sweeps) sweep.run(this.#isCareful);
    if (this.#isCareful || !heap.hasNaN(at, length)) return;
    this.#isCareful = true;
    this.run();
  }
}
