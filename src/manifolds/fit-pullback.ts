import type { Context } from '../derivatives/context.js';
import { isOperator, readOperator } from '../derivatives/jacobian-reader.js';
import {
  ColumnWriter,
  OperatorJacobian,
  SparseJacobian,
  type Jacobian,
} from '../derivatives/jacobian.js';
import {
  checkRowCount,
  copyDense,
  isSparse,
  ownSparse,
  type SparseMatrix,
} from '../linalg/matrix.js';
import type { Pattern, Sparse } from '../linalg/sparse/pattern.js';
import type { Callback } from '../support/host.js';
import { checkFits } from '../support/limits.js';
import type { Task } from '../support/task.js';
import { entriesOf, isVector } from '../support/vectors.js';
import type { HasActiveSpace, Methods, Pullback } from './pullback.js';
import { ColumnPullback } from './sparse-pullback.js';
import type { TangentSpace } from './tangent-space.js';

const NAME = 'jacobian(x)';

/** A model's Jacobian that is yet to be computed, which it can do in a tangent space's coordinates at once. */
export class DeferredJacobian {
  constructor(
    readonly byVariables: () => Sparse,
    readonly timesBases: (bases: Float64Array) => Sparse,
  ) {}
}

/** Residuals, and their Jacobian times the basis of a tangent space. It stays dense, sparse or an operator. */
export class FitPullback implements Pullback {
  readonly #x: Float64Array;
  /** The number of residuals. */
  #m = 0;
  #copy: SparseMatrix | undefined;
  #plan: { readonly identity: object; readonly pullback: ColumnPullback } | undefined;

  constructor(
    private readonly context: Context,
    private readonly atlas: HasActiveSpace,
  ) {
    this.#x = atlas.active.x.slice();
  }

  methodsOf(callback: Callback): Methods {
    return {
      value: (y) =>
        callback.name === 'residuals' ? this.#residuals(callback, y) : this.#jacobian(callback),
    };
  }

  *#residuals(callback: Callback, y: Float64Array): Task<unknown> {
    if (!this.atlas.active.place(y, this.#x)) return new Float64Array(this.#m).fill(NaN);
    const result = yield* callback.value(this.#x);
    if (isVector(result)) this.#m ||= entriesOf(result, callback.name).length;
    return result;
  }

  *#jacobian(callback: Callback): Task<Jacobian | ColumnWriter> {
    const [space, m] = [this.atlas.active, this.#m];
    // A copy, because an operator may keep it for its products.
    const x = space.x.slice();
    const value = yield* callback.value(x);
    if (value instanceof DeferredJacobian) {
      if (space.layout.fillsMatrices) return this.#sparse(value.byVariables(), space);
      return new SparseJacobian(value.timesBases(space.bases));
    }
    if (isSparse(value)) {
      return this.#sparse((this.#copy = ownSparse(value, NAME, m, x.length, this.#copy)), space);
    }
    if (!isOperator(value)) return denseIn(space, value, m);
    const operator = readOperator(this.context, value, NAME, x.slice());
    return this.#operator(operator, space, () =>
      this.context.chart!.patternOf(operator.traced?.(x), false),
    );
  }

  #sparse(matrix: Sparse, space: TangentSpace): Jacobian {
    const { layout } = space;
    if (layout.fillsMatrices) {
      return this.#operator(new SparseJacobian(matrix), space);
    }
    if (this.#plan?.identity !== matrix.identity) {
      this.#plan = { identity: matrix.identity, pullback: new ColumnPullback(layout, matrix) };
    }
    return new SparseJacobian(this.#plan.pullback.apply(matrix.values, space));
  }

  #operator(jacobian: Jacobian, space: TangentSpace, traced?: () => Pattern | undefined): Jacobian {
    const { layout } = space;
    const v = new Float64Array(layout.length);
    return new OperatorJacobian(
      this.context,
      { vector: (direction, _, out) => jacobian.apply(space.lift(direction, v), out) },
      {
        *vector(w, _, out) {
          yield* jacobian.applyTranspose(w, v);
          space.reduce(v, out);
        },
      },
      new Float64Array(layout.dimension),
      traced,
    );
  }
}

function denseIn(space: TangentSpace, value: unknown, m: number): ColumnWriter {
  const { length: n, dimension } = space.layout;
  checkFits(m * n, 'A dense Jacobian');
  const entries = new Float64Array(m * n);
  if (value instanceof ColumnWriter) {
    value.write(Array.from({ length: n }, (_, j) => entries.subarray(j * m, (j + 1) * m)));
  } else {
    checkRowCount(value, NAME, m, n);
    copyDense(value, NAME, n, entries, [0, 1, m]);
  }
  return new ColumnWriter((columns) => {
    const [row, reduced] = [new Float64Array(n), new Float64Array(dimension)];
    for (let i = 0; i < m; i++) {
      for (let j = 0; j < n; j++) row[j] = entries[j * m + i];
      space.reduce(row, reduced);
      for (let j = 0; j < dimension; j++) columns[j][i] = reduced[j];
    }
  });
}
