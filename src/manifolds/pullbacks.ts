import type { Context } from '../derivatives/context.js';
import { multiply } from '../linalg/sparse/arithmetic.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { readSparse, type SparseMatrix } from '../linalg/matrix.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import { isVector, entriesOf } from '../support/vectors.js';
import { JacobianPullback } from './jacobian-pullback.js';
import { HessianPullback } from './sparse-pullback.js';
import type { TangentSpace } from './tangent-space.js';

type Methods = Partial<Pick<Callback, 'value' | 'number' | 'numberInto' | 'evaluate' | 'vector'>>;

/** The user's callbacks as functions of the coordinates. Where those give no point, the user is not asked. */
export class Pullbacks {
  readonly #x: Float64Array;
  readonly #v: Float64Array;
  readonly #image: Float64Array;
  #grad!: Callback;
  #residualCount = 0;

  constructor(
    private readonly context: Context,
    private readonly atlas: { readonly active: TangentSpace },
  ) {
    const { length } = atlas.active.x;
    [this.#x, this.#v, this.#image] = [0, 0, 0].map(() => new Float64Array(length));
  }

  of(callback: Callback): Callback {
    const { name } = callback;
    return {
      name,
      get calls() {
        return callback.calls;
      },
      ...this.#methodsOf(callback),
    } as Callback;
  }

  /** Those that a run uses of this callback. */
  #methodsOf(callback: Callback): Methods {
    switch (callback.name) {
      case 'f':
        return this.#objective(callback);
      case 'grad':
        this.#grad = callback;
        return { vector: (y, _, out) => this.#gradient(y, out) };
      case 'hvp':
        return this.#products((x, v, out) => callback.vector(x, v, out));
      case 'hessian':
        return this.#hessian(callback);
      case 'residuals':
        return { value: (y) => this.#residuals(callback, y) };
      default: {
        const pullback = new JacobianPullback(this.context, callback);
        return { value: () => pullback.at(this.atlas.active, this.#residualCount) };
      }
    }
  }

  #objective(f: Callback): Methods {
    const [x, { atlas }] = [this.#x, this];
    function* number(y: Float64Array): Task<number> {
      return atlas.active.place(y, x) ? yield* f.number(x) : NaN;
    }
    return {
      number,
      *numberInto(y, out) {
        out[0] = yield* number(y);
      },
      *evaluate(point) {
        point.f = yield* number(point.x);
      },
    };
  }

  *#residuals(callback: Callback, y: Float64Array): Task<unknown> {
    if (!this.atlas.active.place(y, this.#x)) {
      return new Float64Array(this.#residualCount).fill(NaN);
    }
    const result = yield* callback.value(this.#x);
    if (isVector(result)) this.#residualCount ||= entriesOf(result, callback.name).length;
    return result;
  }

  *#gradient(y: Float64Array, out: Float64Array): Task {
    const [x, gradient, { active }] = [this.#x, this.#image, this.atlas];
    if (!active.place(y, x)) return void out.fill(NaN);
    yield* this.#grad.vector(x, undefined, gradient);
    if (active.isAt(y)) active.takeGradient(gradient);
    active.transport(y, x, gradient, out);
  }

  /** The tangent space in which second derivatives are asked for, ready to bend them. */
  *#curvedSpace(): Task<TangentSpace> {
    const { active } = this.atlas;
    if (!active.hasGradient) yield* this.#gradient(active.origin, active.origin.slice());
    return active;
  }

  #products(product: (x: Float64Array, v: Float64Array, out: Float64Array) => Task): Methods {
    return { vector: (_, direction, out) => this.#multiply(product, direction!, out) };
  }

  *#multiply(
    product: (x: Float64Array, v: Float64Array, out: Float64Array) => Task,
    direction: Float64Array,
    out: Float64Array,
  ): Task {
    const space = yield* this.#curvedSpace();
    yield* product(space.x, space.lift(direction, this.#v), this.#image);
    space.reduce(this.#image, out);
    space.bend(direction, out);
  }

  /** As a matrix, or by its products if that would be full. */
  #hessian(callback: Callback): Methods {
    const { layout } = this.atlas.active;
    const at = new Float64Array(layout.length).fill(NaN);
    let matrix: SparseMatrix | undefined;
    let pullback: HessianPullback | undefined;
    function* read(x: Float64Array): Task<Sparse> {
      const last = matrix;
      matrix = readSparse(yield* callback.value(x), 'hessian(x)', x.length, x.length, last);
      if (matrix.identity !== last?.identity) pullback = undefined;
      at.set(x);
      return matrix;
    }
    const curvedSpace = (): Task<TangentSpace> => this.#curvedSpace();
    return {
      ...this.#products(function* (x, v, out) {
        multiply(x.every((entry, i) => entry === at[i]) ? matrix! : yield* read(x), v, out);
      }),
      *value() {
        const space = yield* curvedSpace();
        const hessian = yield* read(space.x);
        pullback ??= new HessianPullback(layout, hessian);
        const { pointers, indices, values } = pullback.apply(hessian, space);
        return { rowPointers: pointers, columnIndices: indices, values };
      },
    };
  }
}
