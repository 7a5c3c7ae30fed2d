import {
  checkRowCount,
  copyDense,
  isSparse,
  ownSparse,
  type SparseMatrix,
} from '../linalg/matrix.js';
import { TRACED_PATTERN, type MayBeTraced } from '../linalg/sparse/pattern.js';
import type { Context } from './context.js';
import { Callback } from '../support/host.js';
import { aFunction } from '../support/options.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import {
  ColumnWriter,
  OperatorJacobian,
  SparseJacobian,
  type DenseJacobian,
  type Jacobian,
} from './jacobian.js';
import type { JacobianOperator } from './callbacks.js';

const NAME = 'jacobian(x)';

export function isOperator(value: unknown): value is JacobianOperator<boolean> {
  // An ml-matrix Matrix has an `apply` of its own.
  return (
    typeof value === 'object' &&
    value !== null &&
    ('applyTranspose' in value || ('apply' in value && !('rows' in value)))
  );
}

export function readOperator(
  context: Pick<Context, 'host' | 'random'>,
  value: JacobianOperator<boolean>,
  name: string,
  scratch: Float64Array,
): OperatorJacobian {
  const [forward, transposed] = (['apply', 'applyTranspose'] as const).map((field) => {
    aFunction(value[field], `${name}.${field}`);
    return new Callback(context.host, `${name}.${field}`, value[field].bind(value));
  });
  return new OperatorJacobian(
    context,
    forward,
    transposed,
    scratch,
    (value as MayBeTraced)[TRACED_PATTERN],
  );
}

/** Turns whatever the user's `jacobian` returns into a `Jacobian`. */
export class JacobianReader {
  /** One vector of scratch. */
  static readonly VECTORS = 1;
  readonly #scratch: Float64Array;
  #sparse: SparseMatrix | undefined;

  /** @param dense Gives the storage for a dense Jacobian, which is made only if one turns up. */
  constructor(
    private readonly context: Pick<Context, 'space' | 'host' | 'random'>,
    private readonly m: number,
    private readonly dense: () => DenseJacobian,
  ) {
    this.#scratch = context.space.vector();
  }

  read(value: unknown): Jacobian {
    const { m, context } = this;
    const { n } = context.space;
    if (value instanceof SparseJacobian || value instanceof OperatorJacobian) return value;
    if (value instanceof ColumnWriter) {
      const dense = this.dense();
      value.write(Array.from({ length: n }, (_, j) => dense.columns.row(j)));
      return dense;
    }
    if (isSparse(value)) {
      return new SparseJacobian((this.#sparse = ownSparse(value, NAME, m, n, this.#sparse)));
    }
    if (isOperator(value)) return readOperator(context, value, NAME, this.#scratch);
    checkRowCount(value, NAME, m, n);
    const dense = this.dense();
    const { offset, stride } = dense.columns;
    copyDense(value, NAME, n, dense.space.data, [offset, 1, stride]);
    return dense;
  }

  /** Writes any Jacobian out in full, at one product per column. */
  *densify(jacobian: Jacobian): Task<DenseJacobian> {
    const dense = this.dense();
    const axis = this.#scratch;
    for (let j = 0; jacobian !== dense && j < axis.length; j++) {
      clear(axis);
      axis[j] = 1;
      yield* jacobian.apply(axis, dense.columns.row(j));
    }
    return dense;
  }
}
