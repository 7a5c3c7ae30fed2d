import type { Context } from '../derivatives/context.js';
import { UserHessian } from '../derivatives/curvature.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { ASSEMBLED } from '../linalg/matrix.js';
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
    private readonly context: Context,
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
      case 'hvp': {
        const product = callback.vector.bind(callback);
        return { vector: (_, v, out) => this.#multiply(product, v!, out) };
      }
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

  /** Products go through the user's own matrix, which is sparser. It is pulled back only if a factor needs that. */
  #hessian(callback: Callback): Methods {
    const { layout } = this.atlas.active;
    const memory = this.context.space.child(layout.length, 0, '');
    const given = new UserHessian({ ...this.context, space: memory }, callback);
    const curvedSpace = (): Task<TangentSpace> => this.#curvedSpace();
    const multiply = (v: Float64Array, out: Float64Array): Task =>
      this.#multiply((_, lifted, image) => given.multiply(lifted, image), v, out);
    let plan: { readonly identity: object; readonly pullback: HessianPullback } | undefined;
    return {
      *value() {
        const space = yield* curvedSpace();
        yield* given.centerAt(space);
        return {
          [ASSEMBLED]: true,
          multiply,
          get sparse(): Sparse | undefined {
            const matrix = layout.fillsMatrices ? undefined : given.sparse;
            if (matrix && plan?.identity !== matrix.identity) {
              plan = { identity: matrix.identity, pullback: new HessianPullback(layout, matrix) };
            }
            return matrix && plan!.pullback.apply(matrix, space);
          },
        };
      },
    };
  }
}
