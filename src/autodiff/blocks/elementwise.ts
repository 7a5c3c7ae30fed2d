import { accumulation } from '../fusion/accumulation.js';
import { execute, type Call } from '../fusion/execute.js';
import { Block, type PairVisitor, type Site, type Visitor } from '../tape/block.js';
import type { Leaf, Stored } from '../tape/leaf.js';

/** A partial derivative by source k, and by source l too if it is of second order. */
export interface SourcePair {
  readonly k: number;
  readonly l: number;
}

export interface StoredPartial extends Stored, SourcePair {}

/**
 * An elementwise function, perhaps summed, collapsed to its partial derivatives by its few sources:
 * its traced operands. A sweep through it is a few multiply-adds per element.
 */
export abstract class ElementwiseBlock extends Block {
  protected readonly sources: readonly Leaf[] = this.operands.filter((leaf) => leaf.isTraced);
  /** Set by `evaluate`, and always in the same places. */
  protected first: readonly StoredPartial[] = [];
  #forward: Call | undefined;
  #curve: Call[] | undefined;
  readonly #backward = new Map<number, Call[]>();

  constructor(
    site: Site,
    protected readonly length: number,
    protected readonly summed: boolean,
  ) {
    super(site);
  }

  /** The second partials at the last evaluation, always in the same places. */
  protected abstract secondPartials(): readonly StoredPartial[];
  /** Which those are. */
  protected abstract curvedSources(): readonly SourcePair[];

  #source(k: number, plane: number): Stored {
    return { at: plane + this.sources[k].variable, uniform: this.sources[k].uniform };
  }

  #result(plane: number): Stored {
    return { at: plane + this.result.variable, uniform: this.summed };
  }

  #variableOf(k: number, i: number): number {
    return this.sources[k].variable + (this.sources[k].uniform ? 0 : i);
  }

  override forEachOperand(entry: number, visit: Visitor): void {
    for (let i = entry, end = this.summed ? this.length : entry + 1; i < end; i++) {
      for (let p = 0; p < this.first.length; p++) visit(this.#variableOf(this.first[p].k, i));
    }
  }

  override forEachCurvedPair(visit: PairVisitor): void {
    for (const { k, l } of this.curvedSources()) {
      for (let i = 0; i < this.length; i++) visit(this.#variableOf(k, i), this.#variableOf(l, i));
    }
  }

  forward(plane: number): void {
    const { heap, length, result } = this;
    heap.clear(plane + result.variable, result.length);
    if (this.first.length === 0) return;
    this.#forward ??= accumulation(
      this.#result(plane),
      this.first.flatMap((partial) => [partial, this.#source(partial.k, plane)]),
    );
    execute(this.#forward, heap, length);
  }

  backward(plane: number): void {
    if (this.summed && this.isIdle(plane)) return;
    let calls = this.#backward.get(plane);
    if (!calls) {
      calls = this.first.map((partial) =>
        accumulation(this.#source(partial.k, plane), [partial, this.#result(plane)]),
      );
      this.#backward.set(plane, calls);
    }
    for (const call of calls) execute(call, this.heap, this.length);
  }

  override curve(adjoints: number, tangents: number, plane: number): void {
    const second = this.secondPartials();
    // One call per source, because slices of one vector overlap.
    this.#curve ??= this.sources.flatMap((_, k) => {
      const row = second.filter((partial) => partial.k === k || partial.l === k);
      const factors = row.flatMap((partial) => [
        partial,
        this.#source(partial.k + partial.l - k, tangents),
      ]);
      return row.length > 0
        ? [accumulation(this.#source(k, plane), factors, this.#result(adjoints))]
        : [];
    });
    for (const call of this.#curve) execute(call, this.heap, this.length);
  }
}
