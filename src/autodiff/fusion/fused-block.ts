import type { Block, PairVisitor, Visitor } from '../tape/block.js';
import type { Heap } from '../tape/heap.js';
import { execute, type Call } from './execute.js';
import { firstOrderProgram, secondOrderProgram, type Linearizer } from './linearize.js';
import { shapeOf, type Leaf, type Node, type Shape, type Stored } from './node.js';
import { accumulation } from './accumulation.js';

interface StoredPartial extends Stored {
  readonly k: number;
  readonly l: number;
}

/**
 * A chain of elementwise operations, perhaps summed, collapsed to its partial derivatives by its
 * few sources. However long the chain, a sweep through it is then a few multiply-adds per element.
 */
export class FusedBlock implements Block {
  /** Where its values, or their sum, lie in the heap. */
  readonly at: number;
  readonly scalarResult: number | undefined;
  readonly #shape: Shape;
  readonly #sources: readonly Leaf[];
  readonly #first: readonly StoredPartial[];
  #forward: Call | undefined;
  #curve: Call[] | undefined;
  readonly #backward = new Map<number, Call[]>();

  /** @param to The first variable of its result. */
  constructor(
    private readonly heap: Heap,
    root: Node,
    private readonly length: number,
    private readonly summed: boolean,
    readonly to: number,
  ) {
    this.#shape = shapeOf(root);
    this.#sources = this.#shape.leaves.filter((leaf) => leaf.variable >= 0);
    this.at = summed ? heap.store(0) : heap.allocate(length);
    this.scalarResult = summed ? to : undefined;
    this.#first = this.#evaluate(firstOrderProgram(this.#shape, summed), [this.at]);
  }

  #evaluate({ program, partials }: Linearizer, outputs: number[]): StoredPartial[] {
    const { heap, length } = this;
    const isUniform = (output: number): boolean => program.outputs[output].term.uniform;
    while (outputs.length < program.outputs.length) {
      outputs.push(heap.allocate(isUniform(outputs.length) ? 1 : length));
    }
    if (outputs.length > 0) {
      execute(
        { program, addresses: this.#shape.leaves.map(({ at }) => at).concat(outputs) },
        heap,
        length,
      );
    }
    return partials.map(({ k, l, output }) => ({
      k,
      l,
      at: outputs[output],
      uniform: isUniform(output),
    }));
  }

  #source(k: number, plane: number): Stored {
    return { at: plane + this.#sources[k].variable, uniform: this.#sources[k].uniform };
  }

  #result(plane: number): Stored {
    return { at: plane + this.to, uniform: this.summed };
  }

  get resultLength(): number {
    return this.summed ? 1 : this.length;
  }

  #variableOf(k: number, i: number): number {
    return this.#sources[k].variable + (this.#sources[k].uniform ? 0 : i);
  }

  forEachOperand(entry: number, visit: Visitor): void {
    for (let i = entry, end = this.summed ? this.length : entry + 1; i < end; i++) {
      for (let p = 0; p < this.#first.length; p++) visit(this.#variableOf(this.#first[p].k, i));
    }
  }

  forEachCurvedPair(visit: PairVisitor): void {
    for (const { k, l } of secondOrderProgram(this.#shape).partials) {
      for (let i = 0; i < this.length; i++) visit(this.#variableOf(k, i), this.#variableOf(l, i));
    }
  }

  forward(plane: number): void {
    const { heap, length } = this;
    const start = plane + this.to;
    heap.data.fill(0, start, start + (this.summed ? 1 : length));
    if (this.#first.length === 0) return;
    this.#forward ??= accumulation(
      this.#result(plane),
      this.#first.flatMap((partial) => [partial, this.#source(partial.k, plane)]),
    );
    execute(this.#forward, heap, length);
  }

  backward(plane: number): void {
    const { heap, length } = this;
    if (this.summed && heap.data[plane + this.to] === 0) return;
    let calls = this.#backward.get(plane);
    if (!calls) {
      calls = this.#first.map((partial) =>
        accumulation(this.#source(partial.k, plane), [partial, this.#result(plane)]),
      );
      this.#backward.set(plane, calls);
    }
    for (const call of calls) execute(call, heap, length);
  }

  curve(adjoints: number, tangents: number, plane: number): void {
    if (!this.#curve) {
      const second = this.#evaluate(secondOrderProgram(this.#shape), []);
      // One call per source, because slices of one vector overlap.
      this.#curve = this.#sources.flatMap((_, k) => {
        const row = second.filter((partial) => partial.k === k || partial.l === k);
        const factors = row.flatMap((partial) => [
          partial,
          this.#source(partial.k + partial.l - k, tangents),
        ]);
        return row.length > 0
          ? [accumulation(this.#source(k, plane), factors, this.#result(adjoints))]
          : [];
      });
    }
    for (const call of this.#curve) execute(call, this.heap, this.length);
  }

  markTangents(needed: Uint8Array): void {
    for (const { variable, uniform } of this.#sources) if (uniform) needed[variable] = 1;
  }
}
