import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Context } from './context.js';
import { clear } from '../support/vectors.js';
import type { Curvature } from './curvature.js';

/** The gradient to be differenced, and how far each variable may be moved for that. */
export interface GradientProbe {
  readonly accuracy: number;
  /** Whether `gradientAt` gives just what a point's `gradient` holds. */
  readonly matchesPoints: boolean;
  /** How many steps from a bound `gradientAt` must stay to keep its accuracy. */
  readonly margin: number;
  gradientAt(x: Float64Array, out: Float64Array): Task;
  stepFor(x: Float64Array, i: number): number;
}

/** H·v ≈ (g(x + δv) − g(x))/δ, at one gradient per product. */
export class DifferencedProducts implements Curvature {
  static readonly VECTORS = 4;
  readonly cheap = false;
  readonly accuracy: number;
  /** The products at the current point. */
  count = 0;
  readonly steps: Float64Array;
  /** x, moved in from the bounds far enough for a step either way. */
  readonly #center: Float64Array;
  readonly #gradient: Float64Array;
  readonly #moved: Float64Array;
  #hasGradient = false;

  constructor(
    private readonly context: Context,
    private readonly probe: GradientProbe,
  ) {
    const { space } = context;
    this.accuracy = probe.accuracy;
    this.steps = space.vector();
    this.#center = space.vector();
    this.#gradient = space.vector();
    this.#moved = space.vector();
  }

  *centerAt({ x, gradient }: Point): Task {
    const { space, box, differenceStep } = this.context;
    const { probe, steps } = this;
    const center = this.#center;
    this.count = 0;
    space.copy(x, center);
    for (let i = 0; i < x.length; i++) {
      steps[i] = Math.max(probe.stepFor(x, i), differenceStep?.[i] ?? 0);
      if (!box) continue;
      const margin = Math.min(probe.margin * steps[i], (box.upper[i] - box.lower[i]) / 2);
      if (margin > 0) steps[i] = Math.min(steps[i], margin);
      center[i] = box.inset(i, x[i], margin);
    }
    this.#hasGradient = probe.matchesPoints && space.equal(center, x);
    if (this.#hasGradient) space.copy(gradient, this.#gradient);
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    const { space, box } = this.context;
    const { probe, steps } = this;
    let reach = 0;
    for (let i = 0; i < v.length; i++) {
      if (Math.abs(v[i]) > reach * steps[i]) reach = Math.abs(v[i]) / steps[i];
    }
    if (!(reach > 0 && reach < Infinity)) return clear(out);
    this.count++;
    if (!this.#hasGradient) yield* probe.gradientAt(this.#center, this.#gradient);
    this.#hasGradient = true;
    // At the edge of the domain, the other side or a shorter step may still be inside.
    for (const factor of [1, -1, 1e-3, -1e-3]) {
      const delta = factor / reach;
      space.axpby(1, this.#center, delta, v, this.#moved);
      box?.project(this.#moved);
      if (!space.isFinite(this.#moved)) continue;
      yield* probe.gradientAt(this.#moved, out);
      space.axpy(-1, this.#gradient, out);
      space.scale(1 / delta, out, out);
      if (space.norm(out) < Infinity) return;
    }
  }
}
