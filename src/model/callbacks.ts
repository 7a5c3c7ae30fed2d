import { Heap } from '../autodiff/tape/heap.js';
import type { JacobianFunction } from '../derivatives/callbacks.js';
import type { Assembled, MatrixInput } from '../linalg/matrix.js';
import { DeferredJacobian } from '../manifolds/fit-pullback.js';
import { shifted } from './access.js';
import { valueCount, type Blocks } from './blocks.js';
import { byVariables, TangentColumns } from './columns.js';
import type { Expansion, Plane } from './expansion.js';
import { BlockHessian } from './hessian.js';
import { BlockJacobian } from './jacobian.js';
import { Pass } from './pass.js';
import type { Sweep } from './sweep.js';
import type { Unknowns } from './unknowns.js';

/** The solver takes such a matrix wherever it takes a user's. */
export const asInput = (matrix: Assembled | DeferredJacobian): MatrixInput =>
  matrix as unknown as MatrixInput;

type Vectors = Float64Array[];

/** Makes blocks into functions of x. Each writes its programs and patterns when it is first called, and keeps them. */
export class Callbacks {
  readonly heap = new Heap();
  /** Where the whole vector lies in the heap. */
  readonly point: number;

  constructor(private readonly unknowns: Unknowns) {
    this.point = this.heap.allocate(unknowns.size);
  }

  #prepared<Result>(
    prepare: () => (...rest: Vectors) => Result,
  ): (x: Float64Array, ...rest: Vectors) => Result {
    const { heap } = this;
    let work: ((...rest: Vectors) => Result) | undefined;
    return (x, ...rest) =>
      heap.during(() => {
        work ??= prepare();
        heap.data.set(x, this.point);
        return work(...rest);
      });
  }

  /** The values of all blocks, end to end. */
  values(parts: readonly Blocks[]): (x: Float64Array) => Float64Array {
    const { heap } = this;
    return this.#prepared(() => {
      const values = new Float64Array(valueCount(parts));
      const at = heap.allocate(values.length);
      let next = at;
      const sweeps = parts.map((blocks) => {
        const { sweep, expansion } = blocks.begin();
        expansion.values.forEach((term, i) =>
          sweep.write(term, { at: next + i, stride: blocks.width, adds: false }),
        );
        next += valueCount([blocks]);
        return sweep;
      });
      return () => {
        for (const sweep of sweeps) sweep.run(true);
        return heap.read(at, values.length, values);
      };
    });
  }

  jacobian(parts: readonly Blocks[]): JacobianFunction {
    const { heap, unknowns } = this;
    const plain = this.#prepared(() => {
      const jacobian = new BlockJacobian(heap, parts, byVariables(unknowns));
      return () => jacobian.compute();
    });
    if (!unknowns.manifold) return (x) => asInput(plain(x));
    const inTangents = this.#prepared(() => {
      const columns = new TangentColumns(heap, unknowns);
      const jacobian = new BlockJacobian(heap, parts, columns);
      return (bases) => {
        columns.load(bases);
        return jacobian.compute().sparse;
      };
    });
    return (x) =>
      asInput(
        new DeferredJacobian(
          () => plain(x).sparse,
          (bases) => inTangents(x, bases),
        ),
      );
  }

  /** The sum of some costs. */
  sum(parts: readonly Blocks[]): (x: Float64Array) => number {
    const { heap } = this;
    return this.#prepared(() => {
      const at = heap.allocate(1);
      const sweeps = parts.map((blocks) => {
        const { sweep, expansion } = blocks.begin();
        sweep.write(expansion.values[0], { at, stride: 0, adds: true });
        return sweep;
      });
      return () => {
        let sum = (heap.data[at] = 0);
        // A sum of sums has far less rounding than one long sum.
        const flush = (): void => {
          sum += heap.data[at];
          heap.data[at] = 0;
        };
        for (const sweep of sweeps) sweep.run(true, flush);
        return sum + heap.data[at];
      };
    });
  }

  /** Prepares to add up, over all blocks, a term for each of their variables. */
  #byVariable(
    parts: readonly Blocks[],
    planeOf: (blocks: Blocks, sweep: Sweep, expansion: Expansion) => Plane,
  ): (out: Float64Array) => Float64Array {
    const { heap } = this;
    const { n, size } = this.unknowns;
    const at = heap.allocate(size);
    const sweeps = parts.map((blocks) => {
      const { sweep, expansion } = blocks.begin();
      const plane = planeOf(blocks, sweep, expansion);
      for (const input of blocks.variables) {
        const term = plane[input];
        if (term) sweep.write(term, { ...shifted(blocks.inputs[input], at), adds: true });
      }
      return sweep;
    });
    const pass = new Pass(heap, sweeps, at, size, true);
    return (out) => {
      pass.run();
      return heap.read(at, n, out);
    };
  }

  gradient(parts: readonly Blocks[]): (x: Float64Array, out: Float64Array) => Float64Array {
    return this.#prepared(() =>
      this.#byVariable(parts, (blocks, sweep, expansion) =>
        expansion.adjoints(blocks.weights(sweep, undefined)),
      ),
    );
  }

  /** Products with the Hessian of the costs' sum, or with weights, with that of one part's values. No entry is formed. */
  product(
    parts: readonly Blocks[],
  ): (x: Float64Array, v: Float64Array, out: Float64Array, ...weights: Vectors) => Float64Array {
    const { heap } = this;
    const { size } = this.unknowns;
    return this.#prepared(() => {
      const direction = heap.allocate(size);
      heap.clear(direction, size);
      const weighted =
        parts[0].part.kind === 'constraints' ? heap.allocate(valueCount(parts)) : undefined;
      const addUp = this.#byVariable(parts, (blocks, sweep, expansion) => {
        const tangents: Plane = [];
        for (const input of blocks.variables) {
          tangents[input] = sweep.read(shifted(blocks.inputs[input], direction));
        }
        return expansion.curve(expansion.adjoints(blocks.weights(sweep, weighted)), tangents);
      });
      return (v, out, weights) => {
        heap.data.set(v, direction);
        if (weights) heap.data.set(weights, weighted);
        return addUp(out);
      };
    });
  }

  /** The Hessian of the costs' sum, or with weights, that of the constraints' values. */
  hessian(
    parts: readonly Blocks[],
    isWeighted: boolean,
  ): (x: Float64Array, ...weights: Vectors) => BlockHessian {
    const { heap } = this;
    return this.#prepared(() => {
      const at = isWeighted ? heap.allocate(valueCount(parts)) : undefined;
      const hessian = new BlockHessian(heap, parts, this.unknowns, at);
      return (weights) => {
        if (weights) heap.data.set(weights, at);
        return hessian.compute();
      };
    });
  }
}
