import { Heap } from '../autodiff/tape/heap.js';
import type {
  Differentiable,
  JacobianFunction,
  ResidualFunction,
} from '../derivatives/callbacks.js';
import type { Assembled, MatrixInput } from '../linalg/matrix.js';
import { multiply } from '../linalg/sparse/arithmetic.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { DeferredJacobian } from '../manifolds/fit-pullback.js';
import { WHOLE_HESSIAN, type FunctionConstraint } from '../minimize/constraint-options.js';
import { shifted } from './access.js';
import { Analyses } from './analyses.js';
import { Blocks } from './blocks.js';
import { byVariables, TangentColumns } from './columns.js';
import { BlockHessian } from './hessian.js';
import { BlockJacobian } from './jacobian.js';
import { asCost } from './losses.js';
import type { Part } from './parts.js';
import { Pass } from './pass.js';
import { COMPILE_FROM } from './sweep.js';
import { Unknowns } from './unknowns.js';

const valueCount = (parts: readonly Blocks[]): number =>
  parts.reduce((sum, { count, width }) => sum + count * width, 0);

/** The solver takes such a matrix wherever it takes a user's. */
const asInput = (matrix: Assembled | DeferredJacobian): MatrixInput =>
  matrix as unknown as MatrixInput;

/** Parts as the callbacks of a run. Each program and pattern is made when it is first needed, and kept. */
export class Model {
  readonly unknowns: Unknowns;
  readonly analyses = new Analyses();
  /** The objective as residuals, unless it has costs or is empty. */
  readonly residuals: ResidualFunction | undefined;
  readonly objective: Differentiable | undefined;
  readonly constraints: FunctionConstraint[];
  readonly #heap = new Heap();
  /** Where the whole vector lies in the heap. */
  readonly #point: number;
  readonly #blocks: Blocks[];

  constructor(readonly parts: readonly Part[]) {
    const heap = this.#heap;
    const unknowns = (this.unknowns = new Unknowns(parts));
    const point = (this.#point = heap.allocate(unknowns.size));
    const hasCosts = parts.some(({ kind }) => kind === 'costs');
    this.#blocks = heap.during(() => {
      if (parts.some(({ length }) => length >= COMPILE_FROM)) heap.useSimd();
      return parts.map((part) => {
        const isSquared = hasCosts && part.kind === 'residuals' && part.length > 0;
        return new Blocks(
          heap,
          point,
          unknowns,
          part,
          isSquared ? asCost(part.trace, part.loss) : part.trace,
        );
      });
    });
    const terms = this.#blocks.filter(
      ({ part, count }) => part.kind !== 'constraints' && count > 0,
    );
    if (hasCosts || terms.length === 0) this.objective = this.#sumOf(terms);
    else {
      this.residuals = Object.assign(this.#valuesOf(terms), {
        linearize: this.#jacobianOf(terms),
      });
    }
    this.constraints = this.#limit(this.#blocks.filter(({ part }) => part.kind === 'constraints'));
  }

  /** Takes the present starts and data, and returns the whole vector. */
  load(): Float64Array {
    const start = this.unknowns.start();
    this.#heap.during(() => {
      this.#heap.data.set(start, this.#point);
      for (const blocks of this.#blocks) blocks.loadData();
    });
    return start;
  }

  /** A callback that prepares its work at the first call. */
  #callback<Result>(
    prepare: () => (out: Float64Array) => Result,
  ): (x: Float64Array, out?: Float64Array) => Result {
    const heap = this.#heap;
    let work: ((out: Float64Array) => Result) | undefined;
    return (x, out) =>
      heap.during(() => {
        work ??= prepare();
        heap.data.set(x, this.#point);
        return work(out!);
      });
  }

  #valuesOf(parts: readonly Blocks[]): (x: Float64Array) => Float64Array {
    const heap = this.#heap;
    return this.#callback(() => {
      const values = new Float64Array(valueCount(parts));
      const at = heap.allocate(values.length);
      const sweeps = parts.map((blocks, p) =>
        blocks.valuesInto(at + valueCount(parts.slice(0, p))),
      );
      return () => {
        for (const sweep of sweeps) sweep.run(true);
        return heap.read(at, values.length, values);
      };
    });
  }

  #jacobianOf(parts: readonly Blocks[]): JacobianFunction {
    const [heap, { unknowns }] = [this.#heap, this];
    const plain = this.#callback(() => {
      const jacobian = new BlockJacobian(heap, parts, byVariables(unknowns));
      return () => jacobian.compute();
    });
    if (!unknowns.manifold) return (x) => asInput(plain(x));
    const inTangents = this.#callback(() => {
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

  #sumOf(parts: readonly Blocks[]): Differentiable {
    const heap = this.#heap;
    const { n, size } = this.unknowns;
    return {
      f: this.#callback(() => {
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
      }),
      grad: this.#callback(() => {
        const at = heap.allocate(size);
        const sweeps = parts.map((blocks) => {
          const { sweep, expansion } = blocks.begin();
          const adjoints = expansion.adjoints([sweep.builder.constant(1)]);
          for (const input of blocks.variables) {
            const term = adjoints[input];
            if (term) sweep.write(term, { ...shifted(blocks.inputs[input], at), adds: true });
          }
          return sweep;
        });
        const pass = new Pass(heap, sweeps, at, size, true);
        return (out) => {
          pass.run();
          return heap.read(at, n, out);
        };
      }),
      hessian: this.#callback(() => {
        const hessian = new BlockHessian(heap, parts, this.unknowns);
        return () => asInput(hessian.compute());
      }),
    };
  }

  #limit(parts: readonly Blocks[]): FunctionConstraint[] {
    const heap = this.#heap;
    const m = valueCount(parts);
    const whole = this.#callback(() => {
      const at = heap.allocate(m);
      const hessian = new BlockHessian(heap, parts, this.unknowns, at);
      return (weights): Sparse => {
        heap.data.set(weights, at);
        return hessian.compute().sparse;
      };
    });
    return parts.map((blocks, p) => ({
      ...(blocks.count > 0 ? blocks.part.limits : { equals: 0 }),
      fn: this.#valuesOf([blocks]),
      jacobian: this.#jacobianOf([blocks]),
      hvp: Object.assign(
        (x: Float64Array, own: Float64Array, v: Float64Array, out: Float64Array) => {
          const weights = new Float64Array(m);
          weights.set(own, valueCount(parts.slice(0, p)));
          multiply(whole(x, weights), v, out);
        },
        { [WHOLE_HESSIAN]: whole },
      ),
    }));
  }

  /** A sentence on the first block whose value is not finite at x, if there is one. */
  blame(x: Float64Array): string {
    for (const [p, blocks] of this.#blocks.entries()) {
      const values = this.#valuesOf([blocks])(x);
      const k = values.findIndex((value) => !Number.isFinite(value));
      if (k >= 0) {
        return ` Block ${Math.floor(k / blocks.width)} of part ${p}, ${blocks.part.kind}, gives ${values[k]}.`;
      }
    }
    return '';
  }
}
