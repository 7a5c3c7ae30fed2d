import type { Partial, Rule } from '../rules.js';
import type { Site } from '../tape/block.js';
import { ElementwiseBlock, type SourcePair, type StoredPartial } from './elementwise.js';

interface CalledPartial extends StoredPartial {
  readonly partial: Partial;
}

/**
 * One of the user's operations on vectors. It is not fused, because it must be carried out before
 * the data that it reads changes, and because a cached program would keep that data alive.
 */
export class DefinedBlock extends ElementwiseBlock {
  readonly #first: readonly CalledPartial[];
  readonly #second: readonly CalledPartial[];

  constructor(
    site: Site,
    private readonly rule: Rule,
  ) {
    super(site, site.result.length, false);
    const sides = this.operands.flatMap((leaf, side) => (leaf.isTraced ? [side] : []));
    const called = (partial: Partial | undefined, k: number, l: number): CalledPartial => {
      return { partial: partial!, k, l, at: this.heap.allocate(this.length), uniform: false };
    };
    this.first = this.#first = sides.map((side, k) => called(rule.first[side], k, -1));
    this.#second = sides.flatMap((side, k) =>
      sides.slice(0, k + 1).map((other, l) => called(rule.second[side + other], k, l)),
    );
  }

  #fill(partial: Partial, at: number): void {
    const [{ heap, length }, [a, b = a]] = [this, this.operands];
    const [aStep, bStep] = [Number(!a.uniform), Number(!b.uniform)];
    for (let i = 0; i < length; i++) {
      // The call may move the heap.
      const value = partial(heap.data[a.at + i * aStep], heap.data[b.at + i * bStep], NaN);
      heap.data[at + i] = value;
    }
  }

  evaluate(): void {
    this.#fill(this.rule.value, this.result.at);
    for (const { partial, at } of this.#first) this.#fill(partial, at);
    if (this.rule.eagerOrder === 2) this.#fillSecond();
  }

  #fillSecond(): void {
    for (const { partial, at } of this.#second) this.#fill(partial, at);
  }

  protected secondPartials(): readonly StoredPartial[] {
    if (this.rule.eagerOrder < 2) this.#fillSecond();
    return this.#second;
  }

  protected curvedSources(): readonly SourcePair[] {
    return this.#second;
  }
}
