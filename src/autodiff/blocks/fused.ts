import { execute } from '../fusion/execute.js';
import { firstOrderProgram, secondOrderProgram, type Linearizer } from '../fusion/linearize.js';
import type { Shape } from '../fusion/node.js';
import type { Site } from '../tape/block.js';
import { ElementwiseBlock, type SourcePair, type StoredPartial } from './elementwise.js';

/** A program of the chain, with the places of the partials that it writes. */
interface Stage {
  readonly linearizer: Linearizer;
  readonly places: readonly number[];
  readonly partials: readonly StoredPartial[];
}

/** A chain of built-in elementwise operations, run as one loop. Its operands are the shape's leaves. */
export class FusedBlock extends ElementwiseBlock {
  readonly #first: Stage;
  #second: Stage | undefined;
  #hasSecond = false;

  constructor(
    site: Site,
    private readonly shape: Shape,
    length: number,
    summed: boolean,
  ) {
    super(site, length, summed);
    this.#first = this.#stage(firstOrderProgram(shape, summed), 1);
    this.first = this.#first.partials;
  }

  /** @param skipped The outputs that come before the partials. */
  #stage(linearizer: Linearizer, skipped: number): Stage {
    const uniform = linearizer.program.outputs.slice(skipped).map(({ term }) => term.uniform);
    const places = uniform.map((isCell) => this.heap.allocate(isCell ? 1 : this.length));
    const partials = linearizer.partials.map(({ k, l, output }) => ({
      k,
      l,
      at: places[output - skipped],
      uniform: uniform[output - skipped],
    }));
    return { linearizer, places, partials };
  }

  #run({ linearizer: { program }, places }: Stage, ...results: number[]): void {
    const addresses = this.operands.map(({ at }) => at).concat(results, places);
    if (program.outputs.length > 0) execute({ program, addresses }, this.heap, this.length);
  }

  evaluate(): void {
    if (this.summed) this.heap.data[this.result.at] = 0;
    this.#run(this.#first, this.result.at);
    this.#hasSecond = false;
  }

  protected secondPartials(): readonly StoredPartial[] {
    this.#second ??= this.#stage(secondOrderProgram(this.shape), 0);
    if (!this.#hasSecond) this.#run(this.#second);
    this.#hasSecond = true;
    return this.#second.partials;
  }

  protected curvedSources(): readonly SourcePair[] {
    return secondOrderProgram(this.shape).partials;
  }
}
