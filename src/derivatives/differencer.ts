import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Box } from '../linalg/box.js';

const EPS = Number.EPSILON;

/** Steps relative to a variable's length: about ε^(1/2) for two points, and ε^(1/5) for five. */
const FORWARD_STEP = 2 ** -26;
const STENCIL_STEP = 2 ** -10;

/** Trial steps for one derivative, at four evaluations each. */
const MAX_TRIALS = 8;

/** A stencil's nodes in steps from x, and the weights of its differences of order 1 to 4. */
interface Stencil {
  readonly nodes: readonly number[];
  readonly weights: readonly (readonly number[])[];
  /** The error of the first, over the fifth difference. */
  readonly truncation: number;
  /** The same over the noise in one value. */
  readonly amplification: number;
}

const CENTRAL: Stencil = {
  nodes: [-2, -1, 1, 2],
  weights: [
    [1 / 12, -2 / 3, 2 / 3, -1 / 12],
    [0, 1, 1, 0],
    [-0.5, 1, -1, 0.5],
    [1, -4, -4, 1],
  ],
  truncation: 1 / 10,
  amplification: 1,
};

const ONE_SIDED: Stencil = {
  nodes: [1, 2, 3, 4],
  weights: [
    [4, -3, 4 / 3, -1 / 4],
    [-2, 1, 0, 0],
    [3, -3, 1, 0],
    [-4, 6, -4, 1],
  ],
  truncation: 1 / 2,
  amplification: 6,
};

/** What one stencil saw: the sizes of its low differences, of its second, and of its high ones. */
interface Sample {
  readonly stencil: Stencil;
  /** Negative for a stencil that points down. */
  readonly step: number;
  readonly signal: number;
  readonly bend: number;
  readonly roughness: number;
}

/** Steps that are powers of two keep x + k·step exact. */
function powerOfTwo(size: number): number {
  return 2 ** Math.floor(Math.log2(size) + 1e-9);
}

/** How much to lengthen a step that changed nothing. A variable at zero could be in any unit. */
function blindGrowth(x: number, trial: number): number {
  if (x === 0) return trial === 0 ? 1e3 : 1e5;
  return trial < 3 ? 1e3 : 1;
}

/**
 * Partial derivatives of a function with m results. Each variable has a length over which the
 * function is smooth. It starts as the variable's size, and five-point stencils correct it: their
 * high differences show when a step is too long, and their low ones when it is lost in rounding.
 */
export class Differencer {
  /** How many times noisier than its last digit the function has turned out to be. */
  noisiness = 1;
  /** The norm of the error in the last derivative. */
  error = 0;
  /** The norm of the second derivative that the last stencil saw, or 0 if rounding hid it. */
  curvature = 0;
  /** The five-point step last found good for each variable. */
  readonly steps: Float64Array;
  /** A variable's length is its size, kept between these two. */
  readonly #floors: Float64Array;
  readonly #ceilings: Float64Array;
  readonly #forwardSteps: Float64Array;
  readonly #changes: Rows;
  readonly #work: Float64Array;

  /** The doubles that it takes from the workspace of the results. */
  static footprint(m: number): number {
    return Rows.footprint(4, m) + strideOf(m);
  }

  /** @param lengths The first guess at each variable's least length. */
  constructor(
    private readonly results: Workspace,
    private readonly box: Box | undefined,
    lengths: Float64Array,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
  ) {
    this.#floors = lengths;
    this.#ceilings = new Float64Array(lengths.length).fill(Infinity);
    this.#forwardSteps = new Float64Array(lengths.length).fill(FORWARD_STEP);
    this.steps = lengths.map((length) => STENCIL_STEP * length);
    this.#changes = new Rows(results, 4);
    this.#work = results.vector();
  }

  /** A start's sizes, up to 1: a far start says nothing of the function's features. */
  static firstLengths(start: Float64Array, scale: Float64Array | undefined): Float64Array {
    return scale?.slice() ?? start.map((x) => Math.min(Math.abs(x), 1) || 1);
  }

  /** Drops what is known of variable i, and takes a new guess at its length. */
  forget(i: number, length: number): void {
    this.#floors[i] = length;
    this.#ceilings[i] = Infinity;
  }

  #lengthOf(x: Float64Array, i: number): number {
    return Math.min(this.#ceilings[i], Math.max(Math.abs(x[i]), this.#floors[i]));
  }

  /**
   * out = ∂/∂xᵢ from one evaluation, good to about half the digits. x is changed and restored.
   * @returns The norm of the change that it saw, or NaN if it found no finite one.
   */
  *forward(
    x: Float64Array,
    base: Float64Array,
    i: number,
    magnitude: number,
    out: Float64Array,
  ): Task<number> {
    const { results, box } = this;
    const origin = x[i];
    const size = Math.max(
      this.#forwardSteps[i] * this.#lengthOf(x, i),
      16 * EPS * Math.abs(origin),
    );
    x[i] = box && origin + size > box.upper[i] ? origin - size : origin + size;
    const step = x[i] - origin;
    const inside = !box || x[i] >= box.lower[i];
    if (inside) yield* this.evaluate(x, out);
    x[i] = origin;
    if (!inside) return NaN;
    const change = results.norm(out, results.axpyDot(-1, base, out, out));
    results.scale(1 / step, out, out);
    this.error = (4 * this.noisiness * EPS * magnitude) / size;
    return change < Infinity ? change : NaN;
  }

  /**
   * out = ∂/∂xᵢ to fourth order, with the step that balances truncation against rounding.
   * @param magnitude The size of the numbers that the function's last digit belongs to.
   */
  *accurate(
    x: Float64Array,
    base: Float64Array,
    i: number,
    magnitude: number,
    out: Float64Array,
  ): Task {
    const shortest = 64 * EPS * Math.abs(x[i]);
    let step = STENCIL_STEP * this.#lengthOf(x, i);
    let best: Sample | undefined;
    let previous: Sample | undefined;
    let bestNoise = 0;
    this.error = Infinity;
    out.fill(this.box && this.box.lower[i] === this.box.upper[i] ? 0 : NaN);
    for (let trial = 0; trial < MAX_TRIALS; trial++) {
      const sample = yield* this.#sample(x, base, i, Math.max(step, shortest), best === undefined);
      if (!sample) break;
      const { stencil, signal, roughness } = sample;
      const size = Math.abs(sample.step);
      if (previous && size === Math.abs(previous.step)) break;
      if (
        previous &&
        size < Math.abs(previous.step) &&
        this.#isNoise(previous, sample, magnitude)
      ) {
        this.noisiness = previous.roughness / (4 * EPS * magnitude);
        step = 2 * Math.abs(previous.step);
        this.error = Infinity;
        previous = undefined;
        continue;
      }
      const rounding =
        EPS * (this.noisiness * magnitude + signal * Math.max(1, Math.abs(x[i]) / size));
      const noise = stencil.amplification * rounding;
      const visible = roughness > 30 * rounding;
      if (trial === 0 && visible && stencil === ONE_SIDED && x[i] !== 0 && Math.abs(x[i]) < size) {
        // The edge is probably at zero, with a logarithm or a root whose features are as small as x.
        step = STENCIL_STEP * Math.abs(x[i]);
        continue;
      }
      const truncation = visible ? (stencil.truncation * roughness * roughness) / signal : 0;
      const error = visible && roughness > 0.2 * signal ? Infinity : (truncation + noise) / size;
      if (error < this.error || this.error === Infinity) {
        this.#combine(stencil.weights[0], 1 / sample.step, out);
        [best, bestNoise, this.error] = [sample, rounding, error];
      } else if (error < Infinity || best!.signal === 0) break;
      // Roughness that does not show may lie just under the rounding.
      const assumed = truncation || (stencil.truncation * (30 * rounding) ** 2) / signal;
      const balanced = visible || signal > 1e5 * rounding ? (noise / (4 * assumed)) ** 0.2 : 1000;
      const factor = signal
        ? Math.min(balanced, Math.max(1, (3e12 * rounding) / signal))
        : blindGrowth(x[i], trial);
      if (factor > 1 / 3 && factor < 8) break;
      step = size * Math.max(factor, 1e-4);
      previous = sample;
    }
    if (this.error === Infinity) this.error = best ? best.roughness / Math.abs(best.step) : 0;
    this.curvature = best && best.bend > 100 * bestNoise ? best.bend / best.step ** 2 : 0;
    if (best && best.signal > 0) this.#remember(x, i, best, bestNoise);
  }

  /** Whether a shorter step left the roughness as it was, at a level that noise could explain. */
  #isNoise(longer: Sample, shorter: Sample, magnitude: number): boolean {
    const persists = shorter.signal === 0 || shorter.roughness > longer.roughness / 4;
    return (
      persists &&
      longer.roughness <= 1e-5 * magnitude &&
      longer.roughness > 30 * EPS * this.noisiness * magnitude
    );
  }

  #remember(x: Float64Array, i: number, { step, signal, bend }: Sample, noise: number): void {
    const size = (this.steps[i] = Math.abs(step));
    const length = size / STENCIL_STEP;
    const expected = this.#lengthOf(x, i);
    if (length > expected) [this.#floors[i], this.#ceilings[i]] = [length, Infinity];
    else if (length < expected / 2) {
      [this.#floors[i], this.#ceilings[i]] = [Math.min(this.#floors[i], length), length];
    }
    // The forward step that balances noise against the second difference.
    const balanced = 2 * STENCIL_STEP * Math.sqrt(noise / Math.max(bend, STENCIL_STEP * signal));
    this.#forwardSteps[i] = Math.min(Math.max(balanced, FORWARD_STEP), STENCIL_STEP);
  }

  /** Evaluates a stencil that stays within the bounds and the function's domain, if there is one. */
  *#sample(
    x: Float64Array,
    base: Float64Array,
    i: number,
    wanted: number,
    mayShrink: boolean,
  ): Task<Sample | undefined> {
    const { box } = this;
    const above = box ? box.upper[i] - x[i] : Infinity;
    const below = box ? x[i] - box.lower[i] : Infinity;
    let step = powerOfTwo(Math.min(wanted, Math.max(above, below) / 4));
    for (let tries = mayShrink ? 6 : 1; tries > 0 && x[i] + step !== x[i]; tries--, step /= 1024) {
      const sample =
        (2 * step <= Math.min(above, below) && (yield* this.#apply(CENTRAL, step, x, base, i))) ||
        (4 * step <= above && (yield* this.#apply(ONE_SIDED, step, x, base, i))) ||
        (4 * step <= below && (yield* this.#apply(ONE_SIDED, -step, x, base, i)));
      if (sample) return sample;
    }
    return undefined;
  }

  *#apply(
    stencil: Stencil,
    step: number,
    x: Float64Array,
    base: Float64Array,
    i: number,
  ): Task<Sample | undefined> {
    const { results, box } = this;
    const origin = x[i];
    for (let k = 0; k < 4; k++) {
      const change = this.#changes.row(k);
      const node = origin + stencil.nodes[k] * step;
      x[i] = box ? box.clamp(i, node) : node;
      yield* this.evaluate(x, change);
      x[i] = origin;
      if (!(results.norm(change, results.axpyDot(-1, base, change, change)) < Infinity)) {
        return undefined;
      }
    }
    const [slope, bend, third, fourth] = stencil.weights.map((weights) =>
      results.norm(this.#combine(weights, 1, this.#work)),
    );
    return { stencil, step, signal: slope + bend, bend, roughness: third + fourth };
  }

  #combine(weights: readonly number[], factor: number, out: Float64Array): Float64Array {
    out.fill(0);
    this.#changes.combine(4, weights, factor, out);
    return out;
  }
}
