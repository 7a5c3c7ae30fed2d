import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Context } from './context.js';
import { StencilSampler, type Sample } from './stencil.js';
import { STENCIL_STEP, StepSearch } from './step-search.js';

const EPS = Number.EPSILON;

/** A forward step relative to its variable's length: about ε^(1/2). */
export const FORWARD_STEP = 2 ** -26;

export const NO_LIMITS = { box: undefined, differenceStep: undefined };

/**
 * Partial derivatives of a function with m results. Each variable has a length over which the
 * function is smooth. It starts as the variable's size, and five-point stencils correct it.
 */
export class Differencer {
  /** The norm of the error in the last derivative. */
  error = 0;
  /** The five-point step last found good for each variable. */
  readonly steps: Float64Array;
  /** The noise beyond rounding that each variable's last stencils met. */
  readonly #noises: Float64Array;
  /** A variable's length is its size, kept between these two. */
  readonly #floors: Float64Array;
  readonly #ceilings: Float64Array;
  /** Its size when the ceiling was found. Features near zero, as a logarithm has, grow with it. */
  readonly #sizes: Float64Array;
  readonly #forwardSteps: Float64Array;
  readonly #sampler: StencilSampler;
  #isNoisy = false;

  /** The doubles that it takes from the workspace of the results. */
  static footprint(m: number): number {
    return StencilSampler.footprint(m);
  }

  /** @param lengths The first guess at each variable's least length. */
  constructor(
    private readonly results: Workspace,
    private readonly limits: Pick<Context, 'box' | 'differenceStep' | 'chart'>,
    lengths: Float64Array,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
  ) {
    this.#floors = lengths;
    this.#ceilings = new Float64Array(lengths.length).fill(Infinity);
    this.#forwardSteps = new Float64Array(lengths.length).fill(FORWARD_STEP);
    this.#sizes = new Float64Array(lengths.length);
    this.#noises = new Float64Array(lengths.length);
    this.steps = lengths.map((length, i) =>
      Math.max(STENCIL_STEP * length, limits.differenceStep?.[i] ?? 0),
    );
    this.#sampler = new StencilSampler(results, limits.box, evaluate);
  }

  /** A start's sizes, up to 1: a far start says nothing of the function's features. */
  static firstLengths(start: Float64Array, scale: Float64Array | undefined): Float64Array {
    return scale?.slice() ?? start.map((x) => Math.min(Math.abs(x), 1) || 1);
  }

  /** The norm of the noise in one result, beyond rounding. */
  get noise(): number {
    return this.#isNoisy ? this.#noises.reduce((a, b) => Math.max(a, b)) : 0;
  }

  /** Drops what is known of variable i, and takes a new guess at its length. */
  forget(i: number, length: number): void {
    this.#floors[i] = length;
    this.#ceilings[i] = Infinity;
    this.steps[i] = STENCIL_STEP * length;
  }

  #lengthOf(x: Float64Array, i: number): number {
    const size = Math.abs(x[i]);
    const growth = Math.max(1, size / Math.max(this.#sizes[i], this.#ceilings[i]));
    return Math.min(growth * this.#ceilings[i], Math.max(size, this.#floors[i]));
  }

  #shortestStep(x: Float64Array, i: number, roundings: number): number {
    return Math.max(roundings * EPS * Math.abs(x[i]), this.limits.differenceStep?.[i] ?? 0);
  }

  forwardStep(x: Float64Array, i: number): number {
    return Math.max(this.#forwardSteps[i] * this.#lengthOf(x, i), this.#shortestStep(x, i, 16));
  }

  /** The step for a difference that is to be differenced again. */
  secondStep(x: Float64Array, i: number): number {
    return Math.max(
      Math.sqrt(this.#forwardSteps[i]) * this.#lengthOf(x, i),
      this.#shortestStep(x, i, 1e4),
    );
  }

  /**
   * out = ∂/∂xᵢ from one evaluation, good to about half the digits. x is changed and restored.
   * @returns The norm of the change that it saw, or NaN if one evaluation will not do.
   */
  *forward(
    x: Float64Array,
    base: Float64Array,
    i: number,
    magnitude: number,
    out: Float64Array,
  ): Task<number> {
    const { results } = this;
    const { box } = this.limits;
    const origin = x[i];
    const size = this.forwardStep(x, i);
    x[i] = origin + size > (box ? box.upper[i] : Infinity) ? origin - size : origin + size;
    const step = x[i] - origin;
    const usable = !this.#isNoisy && Number.isFinite(step) && (!box || x[i] >= box.lower[i]);
    if (usable) yield* this.evaluate(x, out);
    x[i] = origin;
    if (!usable) return NaN;
    const change = results.norm(out, results.axpyDot(-1, base, out, out));
    results.scale(1 / step, out, out);
    this.error = (4 * EPS * magnitude) / size;
    return change < Infinity ? change : NaN;
  }

  /**
   * out = ∂/∂xᵢ to fourth order, with the step that balances truncation against noise. The noise
   * is measured anew each time, so an estimate cannot outlive the place where it was made.
   * @param magnitude The size of the numbers that the function's last digit belongs to.
   */
  *accurate(
    x: Float64Array,
    base: Float64Array,
    i: number,
    magnitude: number,
    out: Float64Array,
  ): Task {
    const { box, chart } = this.limits;
    this.#sampler.aim(x, base, i, this.#shortestStep(x, i, 64));
    out.fill(box && box.lower[i] === box.upper[i] ? 0 : NaN);
    const search = new StepSearch(this.#sampler, x[i], magnitude, out);
    yield* search.run(
      STENCIL_STEP * this.#lengthOf(x, i),
      this.#noises[i] > 0,
      chart?.longestStep(i),
    );
    const { best, noise } = search;
    const rounding = best ? search.noiseIn(best) : 0;
    this.error = search.error;
    this.#noises[i] = noise;
    this.#isNoisy ||= noise > 0;
    if (best && best.signal > 0) this.#remember(x, i, best, rounding);
  }

  #remember(x: Float64Array, i: number, { size, signal, bend }: Sample, noise: number): void {
    this.steps[i] = size;
    const length = size / STENCIL_STEP;
    const expected = this.#lengthOf(x, i);
    if (length > expected) [this.#floors[i], this.#ceilings[i]] = [length, Infinity];
    else if (length < expected / 2) {
      [this.#floors[i], this.#ceilings[i]] = [Math.min(this.#floors[i], length), length];
      this.#sizes[i] = Math.abs(x[i]);
    }
    // The forward step that balances noise against the second difference.
    const balanced = 2 * STENCIL_STEP * Math.sqrt(noise / Math.max(bend, STENCIL_STEP * signal));
    this.#forwardSteps[i] = Math.min(Math.max(balanced, FORWARD_STEP), STENCIL_STEP);
  }
}
