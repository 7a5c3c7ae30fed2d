import type { JacobianOperator } from '../../derivatives/callbacks.js';
import type { Context } from '../../derivatives/context.js';
import { isOperator, readOperator } from '../../derivatives/jacobian-reader.js';
import { OperatorEntries } from '../../derivatives/sparsity/operator-entries.js';
import { DENSE_UP_TO } from '../../derivatives/sparsity/products.js';
import { checkFits } from '../../support/limits.js';
import {
  checkRowCount,
  copyDense,
  isSparse,
  rowCount,
  ownSparse,
  type SparseMatrix,
} from '../../linalg/matrix.js';
import { multiply } from '../../linalg/sparse/arithmetic.js';
import { fullMatrix, NonZeros } from '../../linalg/sparse/assembly.js';
import {
  TRACED_PATTERN,
  type MayBeTraced,
  type Pattern,
  type Sparse,
} from '../../linalg/sparse/pattern.js';
import { Callback, type UserFunction } from '../../support/host.js';
import type { Task } from '../../support/task.js';
import { copyNumbers, entriesOf, isArrayLike } from '../../support/vectors.js';
import {
  WHOLE_HESSIAN,
  type Constraint,
  type FunctionConstraint,
  type WholeHessian,
} from '../../minimize/constraint-options.js';

/** An operator with more rows and columns than this is searched for a pattern, at up to the second figure in products. */
const WRITTEN_UP_TO = 30;
const ALLOWANCE = 1000;

/** About how many vectors a run keeps with an entry for each constraint. */
const VECTORS_PER_RUN = 64;

/** One entry of the option `constraints`: its callbacks, and the rows that it has among all. */
export class Entry {
  /** Its first row, and their number. Known after its first evaluation. */
  first = 0;
  length = 0;
  readonly matrix: Sparse | undefined;
  readonly wholeHessian: WholeHessian | undefined;
  readonly #fn: Callback | undefined;
  readonly #jacobian: Callback | undefined;
  readonly #hvp: Callback | undefined;
  #weights!: Float64Array;
  #operatorEntries: OperatorEntries | null | undefined;
  #recycled: SparseMatrix | undefined;
  #full: Sparse | undefined;
  #nonZeros: NonZeros | undefined;
  readonly #traced: MayBeTraced[typeof TRACED_PATTERN];

  constructor(
    private readonly context: Context,
    readonly name: string,
    readonly given: Constraint<boolean>,
  ) {
    const { host, space } = context;
    if ('matrix' in given && given.matrix) {
      const label = `${name}.matrix`;
      this.length = rowCount(given.matrix, label);
      this.matrix = this.#read(given.matrix, label);
      if (isSparse(given.matrix)) this.matrix = new NonZeros().of(this.matrix);
      this.#full = this.#nonZeros = undefined;
      if (!this.matrix.values.every(Number.isFinite)) {
        throw new RangeError(`${label} must hold finite numbers.`);
      }
      return;
    }
    const { fn } = given as FunctionConstraint;
    const own = fn as { linearize?: UserFunction; hvp?: FunctionConstraint['hvp'] };
    const { jacobian = own.linearize, hvp = own.hvp } = given as FunctionConstraint;
    this.#fn = new Callback(host, `${name}.fn`, fn);
    this.#jacobian = jacobian && new Callback(host, `${name}.jacobian`, jacobian);
    // With as many arguments as the user's own, so that a forgotten result is noticed.
    const product =
      hvp &&
      (hvp.length === 3
        ? (x: Float64Array, v: Float64Array): unknown =>
            hvp(x, this.#weights, v, new Float64Array(space.n))
        : (x: Float64Array, v: Float64Array, out: Float64Array): unknown =>
            hvp(x, this.#weights, v, out));
    this.#traced = (hvp as MayBeTraced | undefined)?.[TRACED_PATTERN];
    this.wholeHessian = (hvp as { [WHOLE_HESSIAN]?: WholeHessian } | undefined)?.[WHOLE_HESSIAN];
    this.#hvp = product && new Callback(host, `${name}.hvp`, product);
  }

  get hasJacobian(): boolean {
    return !!(this.matrix ?? this.#jacobian);
  }

  get hasCurvature(): boolean {
    return !!(this.matrix ?? this.#hvp);
  }

  partOf(all: Float64Array): Float64Array {
    return this.length === all.length ? all : all.subarray(this.first, this.first + this.length);
  }

  /** Its values at the start, which show how many it has. */
  *firstValues(x: Float64Array): Task<Float64Array> {
    const result = this.#fn && (yield* this.#fn.value(x));
    if (this.#fn) {
      this.length =
        typeof result === 'number' ? 1 : entriesOf(result, `The result of ${this.name}.fn`).length;
    }
    checkFits(
      VECTORS_PER_RUN * (this.first + this.length),
      `${this.name}, with ${this.length} values,`,
    );
    const values = new Float64Array(this.length);
    if (this.matrix) multiply(this.matrix, x, values);
    else this.#copy(result, values);
    return values;
  }

  *evaluate(x: Float64Array, out: Float64Array): Task {
    if (this.matrix) multiply(this.matrix, x, out);
    else this.#copy(yield* this.#fn!.value(x), out);
  }

  #copy(result: unknown, out: Float64Array): void {
    if (typeof result === 'number' && out.length === 1) out[0] = result;
    else {
      copyNumbers(
        typeof result === 'number' ? [result] : result,
        `The result of ${this.name}.fn`,
        out,
      );
    }
  }

  /** Valid until the next call. */
  *jacobianAt(x: Float64Array): Task<Sparse> {
    if (this.matrix) return this.matrix;
    const name = `${this.name}.jacobian(x)`;
    // A copy, because an operator may keep x for its products.
    const value = yield* this.#jacobian!.value(x.slice());
    if (isOperator(value)) return yield* this.#entriesOf(value, x, name);
    const isGradient = this.length === 1 && isArrayLike(value) && typeof value[0] === 'number';
    return this.#read(isGradient ? [value] : value, name);
  }

  #read(value: unknown, name: string): Sparse {
    const [m, n] = [this.length, this.context.space.n];
    if (isSparse(value)) {
      return (this.#recycled = ownSparse(value, name, m, n, this.#recycled));
    }
    checkRowCount(value, name, m, n);
    const full = this.#fullMatrix(name);
    copyDense(value, name, n, full.values, [0, n, 1]);
    return this.#compact(full);
  }

  /** A large matrix that is given in full may be mostly zeros. */
  #compact(full: Sparse): Sparse {
    return full.columns > DENSE_UP_TO ? (this.#nonZeros ??= new NonZeros()).of(full) : full;
  }

  #fullMatrix(name: string): Sparse {
    const [m, n] = [this.length, this.context.space.n];
    if (!this.#full) checkFits(6 * m * n, `${name}, as a dense ${m}×${n} matrix,`);
    return (this.#full ??= fullMatrix(m, n));
  }

  *#entriesOf(value: JacobianOperator<boolean>, x: Float64Array, name: string): Task<Sparse> {
    const [m, n] = [this.length, x.length];
    const [input, output] = [new Float64Array(n), new Float64Array(m)];
    const operator = readOperator(this.context, value, name, input);
    if (Math.min(m, n) > WRITTEN_UP_TO && this.#operatorEntries !== null) {
      this.#operatorEntries ??= new OperatorEntries(this.context.random, m, undefined);
      const matrix = yield* this.#operatorEntries.within(Math.min(m, n, ALLOWANCE), operator, x);
      if (matrix) return matrix;
      this.#operatorEntries = null;
    }
    const full = this.#fullMatrix(name);
    for (let k = 0; k < Math.min(m, n); k++) {
      if (m <= n) {
        output.fill(0)[k] = 1;
        yield* operator.applyTranspose(output, input);
        full.values.set(input, k * n);
      } else {
        input.fill(0)[k] = 1;
        yield* operator.apply(input, output);
        for (let i = 0; i < m; i++) full.values[i * n + k] = output[i];
      }
    }
    return this.#compact(full);
  }

  /** Where its Hessians have entries, if a trace can tell. */
  curvedPattern(x: Float64Array): Pattern | undefined {
    return this.#traced?.(x);
  }

  /** out = Σ weightsᵢ·∇²cᵢ·v, with the entry's own weights. */
  curve(x: Float64Array, weights: Float64Array, v: Float64Array, out: Float64Array): Task {
    this.#weights = weights;
    return this.#hvp!.vector(x, v, out);
  }
}
