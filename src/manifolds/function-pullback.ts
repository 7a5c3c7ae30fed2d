import type { Context } from '../derivatives/context.js';
import { multiply } from '../linalg/sparse/arithmetic.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { readSparse, type SparseMatrix } from '../linalg/matrix.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { HasActiveSpace, Methods, Pullback } from './pullback.js';
import { HessianPullback } from './sparse-pullback.js';
import type { TangentSpace } from './tangent-space.js';

/** f and its derivatives, as the Riemannian ones. */
export class FunctionPullback implements Pullback {
  readonly #x: Float64Array;
  readonly #v: Float64Array;
  readonly #image: Float64Array;
  #grad!: Callback;

  constructor(
    _context: Context,
    private readonly atlas: HasActiveSpace,
  ) {
    const { length } = atlas.active.x;
    [this.#x, this.#v, this.#image] = [0, 0, 0].map(() => new Float64Array(length));
  }

  methodsOf(callback: Callback): Methods {
    switch (callback.name) {
      case 'f':
        return this.#objective(callback);
      case 'grad':
        this.#grad = callback;
        return { vector: (y, _, out) => this.#gradient(y, out) };
      case 'hvp':
        return this.#products((x, v, out) => callback.vector(x, v, out));
      default:
        return this.#hessian(callback);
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
