import type { Term } from '../autodiff/code/program.js';
import type { Heap } from '../autodiff/tape/heap.js';
import { ASSEMBLED, type Assembled } from '../linalg/matrix.js';
import type { Operator } from '../linalg/operator.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { DONE, type Task } from '../support/task.js';
import { shifted, type Access } from './access.js';
import type { Blocks } from './blocks.js';
import { layOutCells, type Cells, type Coupling } from './cells.js';
import { Mirror } from './mirror.js';
import { Pass } from './pass.js';
import { CellProduct } from './product.js';
import type { Sweep } from './sweep.js';

interface Program {
  readonly sweep: Sweep;
  readonly diagonal: readonly { readonly input: Access; readonly term: Term }[];
  readonly couplings: readonly (Coupling & { readonly term: Term })[];
}

/** A part's second derivatives as terms, with room for the tables of those off the diagonal. */
function differentiateTwice(heap: Heap, blocks: Blocks, weights: number | undefined): Program {
  const { sweep, expansion } = blocks.begin();
  const { inputs } = blocks;
  const entries = [...expansion.hessian(blocks.weights(sweep, weights))];
  const mixed = entries
    .filter(({ row, column }) => row !== column)
    .map(({ row, column, term }) => ({ first: inputs[row], second: inputs[column], term }));
  const couplings = [false, true].flatMap((isShared) => {
    const list = mixed.filter(
      ({ first, second }) => isShared === (first.stride + second.stride === 0),
    );
    const [count, stride] = isShared ? [1, 0] : [blocks.count, list.length];
    const table = 2 * heap.allocateIntegers(count * list.length);
    return list.map(({ first, second, term }, k) => ({
      first,
      second,
      term,
      count,
      table: table + k,
      stride,
    }));
  });
  const diagonal = entries.flatMap(({ row, column, term }) =>
    row === column ? { input: inputs[row], term } : [],
  );
  return { sweep, diagonal, couplings };
}

/**
 * The Hessian of a weighted sum of some parts' values. Blocks add one triangle of it into cells, which
 * serve for products as they are. It is written out as a sparse matrix only if a factor needs that.
 */
export class BlockHessian implements Assembled, Operator {
  readonly [ASSEMBLED] = true;
  readonly #pass: Pass;
  /** The sums in the heap: the diagonal over the whole vector, and then the cells. */
  readonly #sums: number;
  readonly #couplings: Coupling[];
  readonly #cells: Cells;
  #product: CellProduct | undefined;
  #mirror: Mirror | undefined;
  #sparse: Sparse | undefined;

  /** @param weights Where the weights of all the values lie in the heap. They are 1 if it is left out. */
  constructor(
    private readonly heap: Heap,
    parts: readonly Blocks[],
    private readonly unknowns: { readonly n: number; readonly size: number },
    weights?: number,
  ) {
    const { n, size } = unknowns;
    const programs = parts.map((blocks) => {
      const program = differentiateTwice(heap, blocks, weights);
      if (weights !== undefined) weights += blocks.count * blocks.width;
      return program;
    });
    this.#couplings = programs.flatMap(({ couplings }) => couplings);
    const { count, offsets = [] } = (this.#cells = layOutCells(
      this.#couplings,
      n,
      heap.allIntegers(),
    ));
    const margin = Math.max(0, ...offsets);
    const sums = (this.#sums = heap.allocate(size + count + margin));
    heap.clear(sums + size + count, margin);
    const sweeps = programs.map(({ sweep, diagonal, couplings }) => {
      for (const { input, term } of diagonal) {
        sweep.write(term, { ...shifted(input, sums), adds: true });
      }
      for (const { term, table, stride } of couplings) {
        sweep.write(term, { at: sums + size, table, stride, adds: true });
      }
      return sweep;
    });
    this.#pass = new Pass(heap, sweeps, sums, size + count, true);
  }

  /** Moves to the point in the heap. */
  compute(): this {
    this.#pass.run();
    this.#sparse = undefined;
    return this;
  }

  get sparse(): Sparse {
    const { heap } = this;
    const { n, size } = this.unknowns;
    return (this.#sparse ??= heap.during(() => {
      this.#mirror ??= new Mirror(this.#cells, this.#couplings, n, size, heap.allIntegers());
      return this.#mirror.of(heap.view(this.#sums, size + this.#cells.count));
    }));
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    const { heap } = this;
    const { n, size } = this.unknowns;
    heap.during(() => {
      this.#product ??= new CellProduct(heap, n, this.#cells, this.#sums, this.#sums + size + 1);
      this.#product.multiply(v, out);
    });
    return DONE;
  }
}
