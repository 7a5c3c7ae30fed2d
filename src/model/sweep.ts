import type { KernelSource } from '../autodiff/code/assembler.js';
import { Builder, type Program, type Term } from '../autodiff/code/program.js';
import { interpret } from '../autodiff/fusion/interpreter.js';
import type { Heap } from '../autodiff/tape/heap.js';
import { placeOf, type Access, type Destination } from './access.js';
import { compileSweep } from './kernel.js';

/** Fewer blocks do not repay a compilation. */
export const COMPILE_FROM = 16;

/** Engines swap in optimized code only between calls, so no call takes more blocks than this. */
const CHUNK = 4096;

/** The blocks that the plain twin gathers at a time. */
const TILE = 64;

/** One program, run for every block of a part. Write it through `builder`, `read` and `write`. */
export class Sweep {
  readonly builder = new Builder();
  readonly #accesses: Access[] = [];
  #program: Program | undefined;
  /** The quick kernel, and the careful one. */
  readonly #sources: KernelSource[] = [];
  /** Where the plain twin keeps each input's and output's tile. */
  #tiles: number[] | undefined;
  /** Where the kernel finds which of its lanes count. */
  #lanes: number | undefined;

  constructor(
    private readonly heap: Heap,
    private readonly count: number,
  ) {}

  read(access: Access): Term {
    this.#accesses.push(access);
    return this.builder.input(false);
  }

  write(term: Term, destination: Destination): void {
    this.#accesses.push(destination);
    this.builder.output(term, 'store');
  }

  /**
   * @param isCareful Whether a zero factor of the chain rule must win over NaN and Infinity.
   * @param afterChunk Called every few thousand blocks.
   */
  run(isCareful: boolean, afterChunk?: () => void): void {
    const { heap, count } = this;
    const program = (this.#program ??= this.builder.finish());
    if (program.outputs.length === 0) return;
    // Before the memory is known, since this may move the heap.
    const lanes = (this.#lanes ??= heap.allocate(3));
    const { memory } = heap.arena;
    const kernel =
      memory &&
      count >= COMPILE_FROM &&
      (this.#sources[Number(isCareful)] ??= compileSweep(program, this.#accesses, isCareful))(
        memory,
      );
    if (!kernel) {
      for (let first = 0; first < count; first += TILE) {
        this.#interpret(program, first, Math.min(TILE, count - first));
      }
      return;
    }
    heap.data.set([0, 1, 1], lanes);
    const paired = count - (count % 2);
    for (let first = 0; first < paired; first += CHUNK) {
      kernel(first, Math.min(first + CHUNK, paired), 8 * (lanes + 1));
      afterChunk?.();
    }
    // An odd block goes with the one before it, which must not count twice.
    if (paired < count) kernel(count - 2, count, 8 * lanes);
  }

  #interpret(program: Program, first: number, length: number): void {
    const { heap } = this;
    const accesses = this.#accesses;
    const tiles = (this.#tiles ??= accesses.map(() => heap.allocate(Math.min(TILE, this.count))));
    // The interpreter's own scratch must not move the heap.
    heap.scratch(program.terms.length * length);
    const { data } = heap;
    const integers = heap.allIntegers();
    for (const { op, number } of program.terms) {
      if (op !== 'input') continue;
      const [access, tile] = [accesses[number], tiles[number]];
      for (let k = 0; k < length; k++) data[tile + k] = data[placeOf(access, first + k, integers)];
    }
    interpret(program, heap, length, tiles);
    for (const { term, address } of program.outputs) {
      const destination = accesses[address] as Destination;
      const [tile, step] = [tiles[address], term.uniform ? 0 : 1];
      for (let k = 0; k < length; k++) {
        const place = placeOf(destination, first + k, integers);
        data[place] = destination.adds
          ? data[place] + data[tile + k * step]
          : data[tile + k * step];
      }
    }
  }
}
