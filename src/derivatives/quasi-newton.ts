import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Context } from './context.js';
import type { Curvature } from './curvature.js';

/**
 * Limited-memory BFGS in unrolled form, B = γD + Σ(yₖyₖᵀ − aₖaₖᵀ), with the pairs scaled so that
 * sₖ·yₖ = 1 (Nocedal and Wright, Procedure 7.6).
 */
export class QuasiNewton implements Curvature {
  readonly accuracy = 0;
  readonly cheap = true;
  readonly #space: Workspace;
  readonly #steps: Rows;
  readonly #changes: Rows;
  readonly #removed: Rows;
  readonly #diagonal: Float64Array;
  readonly #lastX: Float64Array;
  readonly #lastGradient: Float64Array;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  #count = 0;
  #gamma = NaN;

  constructor(private readonly context: Context) {
    const { n } = context.space;
    const memory = Math.max(4, Math.min(40, 6 + 2 * n, Math.floor(2 ** 18 / n)));
    const size = 3 * Rows.footprint(memory, n) + 5 * strideOf(n);
    const space = (this.#space = context.space.child(
      n,
      size,
      `A quasi-Newton model of ${n} variables`,
    ));
    this.#steps = new Rows(space, memory);
    this.#changes = new Rows(space, memory);
    this.#removed = new Rows(space, memory);
    this.#diagonal = space.vector();
    this.#lastX = space.vector();
    this.#lastGradient = space.vector();
    this.#input = space.vector();
    this.#output = space.vector();
  }

  *centerAt({ x, gradient }: Point): Task {
    x = this.context.chart?.unshifted(x) ?? x;
    const [step, change] = [this.#input, this.#output];
    for (let i = 0; i < x.length; i++) {
      step[i] = x[i] - this.#lastX[i];
      change[i] = Number.isFinite(gradient[i] - this.#lastGradient[i])
        ? gradient[i] - this.#lastGradient[i]
        : 0;
    }
    if (Number.isNaN(this.#gamma)) this.#begin(x, gradient);
    else this.#update(step, change);
    this.#lastX.set(x);
    this.#lastGradient.set(gradient);
  }

  /** With no pair yet, the curvature is set so that the first step is a fraction of x. */
  #begin(x: Float64Array, gradient: Float64Array): void {
    const { scale } = this.context;
    let [slope, size] = [0, 0];
    for (let i = 0; i < x.length; i++) {
      const unit = scale ? scale[i] : 1;
      this.#diagonal[i] = 1 / unit ** 2;
      if (Number.isFinite(gradient[i])) slope = Math.max(slope, Math.abs(gradient[i] * unit));
      size = Math.max(size, Math.abs(x[i] / unit));
    }
    this.#gamma = slope / (0.3 * (size || 1)) || 1;
  }

  #update(step: Float64Array, change: Float64Array): void {
    const space = this.#space;
    const curvature = space.dot(step, change);
    let [stepSize, changeSize] = [0, 0];
    this.#diagonal.forEach((weight, i) => {
      stepSize += step[i] ** 2 * weight;
      changeSize += change[i] ** 2 / weight;
    });
    if (!(curvature > 1e-10 * Math.sqrt(stepSize) * Math.sqrt(changeSize))) {
      // f is not convex along the step. The model cannot say so, but it can allow longer steps.
      this.#gamma /= 4;
      this.#count >>= 1;
    } else {
      if (this.#count === this.#steps.count) this.#forgetOldest();
      space.scale(1 / Math.sqrt(curvature), step, this.#steps.row(this.#count));
      space.scale(1 / Math.sqrt(curvature), change, this.#changes.row(this.#count++));
      this.#gamma = Math.sqrt(changeSize) / Math.sqrt(stepSize);
    }
    for (let k = 0; k < this.#count; k++) {
      const removed = this.#removed.row(k);
      this.#apply(k, this.#steps.row(k), removed);
      const along = space.dot(removed, this.#steps.row(k));
      space.scale(along > 0 ? 1 / Math.sqrt(along) : 0, removed, removed);
    }
  }

  #forgetOldest(): void {
    for (const { offset, stride, count } of [this.#steps, this.#changes]) {
      this.#space.data.copyWithin(offset, offset + stride, offset + count * stride);
    }
    this.#count--;
  }

  /** out = B·v, with the first `count` pairs. */
  #apply(count: number, v: Float64Array, out: Float64Array): void {
    this.#space.multiply(this.#diagonal, v, out);
    this.#space.scale(this.#gamma, out, out);
    this.#changes.project(count, v);
    this.#changes.accumulate(count, 1, out);
    this.#removed.project(count, v);
    this.#removed.accumulate(count, -1, out);
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    const { host } = this.context;
    if (host.watching) yield* host.checkpoint();
    this.#space.copy(v, this.#input);
    this.#apply(this.#count, this.#input, this.#output);
    this.#space.copy(this.#output, out);
  }
}
