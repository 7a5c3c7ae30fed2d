import { strideOf } from '../linalg/workspace.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Context } from './context.js';
import { Differencer } from './differencer.js';

/** The gradient of a plain function: by forward differences while they suffice, then to fourth order. */
export class DifferencedGradient {
  static readonly VECTORS = 2;
  /** Bounds on the error of the last gradient. */
  readonly error: Float64Array;
  readonly differencer: Differencer;
  /** Whether gradients are taken to fourth order from now on. */
  accurate = false;
  #calibrated = false;
  readonly #x: Float64Array;
  readonly #base: Float64Array;
  readonly #partial: Float64Array;

  constructor(
    private readonly context: Context,
    private readonly f: Callback,
  ) {
    const { space, start, scale } = context;
    const values = space.child(1, Differencer.footprint(1) + 2 * strideOf(1), '');
    this.differencer = new Differencer(
      values,
      context,
      Differencer.firstLengths(start, scale),
      (x, out) => f.numberInto(x, out),
    );
    this.#base = values.vector();
    this.#partial = values.vector();
    this.#x = space.vector();
    this.error = space.vector();
  }

  *compute(point: Point): Task {
    this.context.space.copy(point.x, this.#x);
    this.#base[0] = point.f;
    // The first gradient is accurate too, because it is what finds each variable's length.
    if (this.#calibrated && !this.accurate && (yield* this.#sweep(point, false)) > 0.01) {
      this.accurate = true;
    }
    if (this.accurate || !this.#calibrated) yield* this.#sweep(point, true);
    this.#calibrated = true;
  }

  /** Returns the gradient's relative error, weighing each variable by its length. */
  *#sweep({ f, gradient }: Point, accurate: boolean): Task<number> {
    const { differencer, error } = this;
    const [x, base, partial] = [this.#x, this.#base, this.#partial];
    let [signal, noise] = [0, 0];
    for (let i = 0; i < x.length; i++) {
      if (accurate || Number.isNaN(yield* differencer.forward(x, base, i, Math.abs(f), partial))) {
        yield* differencer.accurate(x, base, i, Math.abs(f), partial);
      }
      gradient[i] = partial[0];
      error[i] = differencer.error;
      signal += Math.abs(gradient[i]) * differencer.steps[i];
      noise += error[i] * differencer.steps[i];
    }
    return noise / signal;
  }

  /** Central differences with fixed steps: their error varies smoothly, so they can be differenced again. */
  *central(x: Float64Array, out: Float64Array): Task {
    const { box } = this.context;
    const { steps } = this.differencer;
    for (let i = 0; i < x.length; i++) {
      const origin = x[i];
      const high = (x[i] = box ? box.clamp(i, origin + steps[i]) : origin + steps[i]);
      const above = yield* this.f.number(x);
      const low = (x[i] = box ? box.clamp(i, origin - steps[i]) : origin - steps[i]);
      out[i] = high > low ? (above - (yield* this.f.number(x))) / (high - low) : 0;
      x[i] = origin;
    }
  }
}
