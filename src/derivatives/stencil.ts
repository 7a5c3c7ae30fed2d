import type { Box } from '../linalg/box.js';
import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import { Interruption, type Task } from '../support/task.js';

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
export interface Sample {
  readonly stencil: Stencil;
  /** Negative for a stencil that points down. */
  readonly step: number;
  readonly size: number;
  readonly signal: number;
  readonly bend: number;
  readonly roughness: number;
}

export function isOneSided({ stencil }: Sample): boolean {
  return stencil === ONE_SIDED;
}

/** Steps that are powers of two keep x + k·step exact. */
function powerOfTwo(size: number): number {
  return 2 ** Math.floor(Math.log2(size) + 1e-9);
}

/** Five-point stencils along one variable of a function with m results. */
export class StencilSampler {
  readonly #changes: Rows;
  readonly #work: Float64Array;
  #x!: Float64Array;
  #base!: Float64Array;
  #i = 0;
  #shortest = 0;
  #isFar = false;

  static footprint(m: number): number {
    return Rows.footprint(4, m) + strideOf(m);
  }

  constructor(
    private readonly results: Workspace,
    private readonly box: Box | undefined,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
  ) {
    this.#changes = new Rows(results, 4);
    this.#work = results.vector();
  }

  /** Later samples vary x[i], and restore it. `base` is the function at x. */
  aim(x: Float64Array, base: Float64Array, i: number, shortest: number): void {
    this.#x = x;
    this.#base = base;
    this.#i = i;
    this.#shortest = shortest;
  }

  /** The step that a sample would try first. */
  stepFor(wanted: number): number {
    const { box } = this;
    const [x, i] = [this.#x[this.#i], this.#i];
    const room = box ? Math.max(box.upper[i] - x, x - box.lower[i]) / 4 : Infinity;
    return Math.min(Math.max(powerOfTwo(wanted), this.#shortest), powerOfTwo(room));
  }

  /** Evaluates a stencil that stays within the bounds and the function's domain, if there is one. */
  *sample(wanted: number, mayShrink: boolean): Task<Sample | undefined> {
    const { box } = this;
    const [x, i] = [this.#x[this.#i], this.#i];
    const above = box ? box.upper[i] - x : Infinity;
    const below = box ? x - box.lower[i] : Infinity;
    let step = this.stepFor(wanted);
    for (let tries = mayShrink ? 6 : 1; tries > 0 && x + step !== x; tries--, step /= 1024) {
      this.#isFar = 16 * step > Math.abs(x) && (x !== 0 || !mayShrink);
      const sample =
        (2 * step <= Math.min(above, below) && (yield* this.#apply(CENTRAL, step))) ||
        (4 * step <= above && (yield* this.#apply(ONE_SIDED, step))) ||
        (4 * step <= below && (yield* this.#apply(ONE_SIDED, -step)));
      if (sample) return sample;
    }
    return undefined;
  }

  /** The derivative from the sample just taken. */
  slope({ stencil, step }: Sample, out: Float64Array): void {
    this.#combine(stencil.weights[0], 1 / step, out);
  }

  *#apply(stencil: Stencil, step: number): Task<Sample | undefined> {
    const { results, box } = this;
    const [x, i] = [this.#x, this.#i];
    const origin = x[i];
    for (let k = 0; k < 4; k++) {
      const change = this.#changes.row(k);
      const node = origin + stencil.nodes[k] * step;
      if (!Number.isFinite(node)) return undefined;
      x[i] = box ? box.clamp(i, node) : node;
      try {
        yield* this.evaluate(x, change);
      } catch (error) {
        // A stencil that has grown in search of a response goes where the run itself would not.
        if (error instanceof Interruption || !this.#isFar) throw error;
        return undefined;
      } finally {
        x[i] = origin;
      }
      if (!(results.norm(change, results.axpyDot(-1, this.#base, change, change)) < Infinity)) {
        return undefined;
      }
    }
    const [slope, bend, third, fourth] = stencil.weights.map((weights) =>
      results.norm(this.#combine(weights, 1, this.#work)),
    );
    const size = Math.abs(step);
    return { stencil, step, size, signal: slope + bend, bend, roughness: third + fourth };
  }

  #combine(weights: readonly number[], factor: number, out: Float64Array): Float64Array {
    out.fill(0);
    this.#changes.combine(4, weights, factor, out);
    return out;
  }
}
