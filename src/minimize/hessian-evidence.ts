import { symmetricEigen } from '../linalg/eigen.js';
import type { Curvature } from '../derivatives/curvature.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { RunContext } from './context.js';
import type { CurvatureEvidence, Objective } from './objective.js';

/** A Hessian whose rows differ in size by less than this is left as it is. */
const TOLERATED_SPREAD = 1e8;
const MAX_PASSES = 8;

/** Rows that are this many times the median slow an iterative solver by more than it costs to find them. */
const UNEVEN = 20;
const SAMPLES = 6;
const ROWS_SAMPLED = 501;

/** Up to this size the Hessian is written out, at one product per variable, to find its axes. */
export const AXES_UP_TO = 40;

/** What products with a function's Hessian show of it. */
export class HessianEvidence implements CurvatureEvidence {
  static readonly VECTORS = 1;
  static readonly VECTORS_TO_EVEN_OUT = 2;
  /** A scale under which the Hessian's rows have like sizes, once one has been needed. */
  balanced: Float64Array | undefined;
  #candidate: Float64Array | undefined;

  constructor(
    private readonly context: RunContext,
    private readonly objective: Pick<Objective, 'scale' | 'derivativeName'> & {
      readonly curvature: Pick<Curvature, 'accuracy' | 'multiply'>;
    },
  ) {}

  /**
   * Balances the Hessian's rows from products with random vectors (after Bradley and Murray, 2011).
   * Steps in a variable of the wrong units can look negligible while it is far from its minimum.
   */
  *measureSensitivities(
    free: Float64Array | undefined,
    out: Float64Array,
    work: readonly Float64Array[],
  ): Task<boolean> {
    const { space, scale: given } = this.context;
    const scale = (this.#candidate ??= space.vector());
    const inUse = given ?? this.objective.scale;
    if (inUse) scale.set(inUse);
    else scale.fill(1);
    let pass = 0;
    for (; ; pass++) {
      const tolerated = !this.#mayRescale ? Infinity : pass > 0 ? 100 : TOLERATED_SPREAD;
      const largest = yield* this.#rowSizes(scale, free, tolerated, out, work);
      if (largest === undefined || pass === MAX_PASSES) break;
      // The stiffest variable keeps its scale, so that lengths keep a meaning.
      for (let i = 0; i < out.length; i++) {
        if (out[i] > 0) scale[i] *= Math.min(1e16, Math.sqrt(largest / out[i]));
      }
    }
    for (let i = 0; i < out.length; i++) out[i] = Math.sqrt(out[i]) / scale[i];
    if (pass > 0) this.balanced = scale;
    return pass > 0;
  }

  get #mayRescale(): boolean {
    const { options, scale } = this.context;
    return !(scale || options.preconditioner || options.maxRadius);
  }

  /** Jacobi's preconditioner from products alone: shrinks the variables whose rows are far above the median. Call it once. */
  *evenOut(): Task {
    const { space, random } = this.context;
    if (!this.#mayRescale || this.objective.scale) return;
    const [signs, image] = [space.vector(), space.vector()];
    const scale = (this.#candidate ??= space.vector());
    const sizes = scale.fill(0);
    let median = 0;
    for (let sample = 1; sample <= SAMPLES; sample++) {
      random.fillSigns(signs);
      yield* this.objective.curvature.multiply(signs, image);
      space.multiply(image, image, image);
      space.axpby(1 - 1 / sample, sizes, 1 / sample, image, sizes);
      const anyRow = (): number => sizes[Math.floor(Math.abs(random.uniform()) * space.n)];
      median = Float64Array.from({ length: ROWS_SAMPLED }, anyRow).sort()[ROWS_SAMPLED >> 1];
      const largest = space.maxAbs(sizes);
      if (!(largest > UNEVEN ** 2 * median && largest < Infinity)) return;
    }
    if (!(median > 0)) return;
    // Where entries have one sign, as in a regression on counts, the row sums are sizes with no noise.
    yield* this.objective.curvature.multiply(signs.fill(1), image);
    for (let i = 0; i < scale.length; i++) {
      scale[i] = Math.sqrt(Math.sqrt(median / Math.max(sizes[i], image[i] ** 2 || 0, median)));
    }
    this.balanced = scale;
  }

  /** Sets `sizes` to those of the scaled rows. Returns the largest, if their spread is not tolerated. */
  *#rowSizes(
    scale: Float64Array,
    free: Float64Array | undefined,
    tolerated: number,
    sizes: Float64Array,
    [probe, image]: readonly Float64Array[],
  ): Task<number | undefined> {
    const { space, random, chart } = this.context;
    clear(sizes);
    let largest = 0;
    // An entry of one product can be small by chance; further products rule that out.
    for (let sample = 0; sample < 3; sample++) {
      random.fillUniform(probe);
      space.multiply(scale, probe, probe);
      if (free) space.multiply(free, probe, probe);
      yield* this.objective.curvature.multiply(probe, image);
      chart?.equalize(image);
      let smallest = Infinity;
      for (let i = 0; i < sizes.length; i++) {
        if (free && !free[i]) continue;
        const size = (sizes[i] = Math.max(sizes[i], Math.abs(scale[i] * image[i])));
        if (size > 0 && size < smallest) smallest = size;
        largest = Math.max(largest, size);
      }
      if (!(largest < Infinity && largest >= smallest * tolerated)) return undefined;
    }
    return largest;
  }

  get accuracy(): number {
    return this.objective.curvature.accuracy;
  }

  *nullDirections(
    free: Float64Array | undefined,
    sensitivities: Float64Array,
    [axis, image]: readonly Float64Array[],
  ): Task<Float64Array[]> {
    const { curvature } = this.objective;
    const n = sensitivities.length;
    if (n > AXES_UP_TO) return [];
    const moving = [...sensitivities.keys()].filter(
      (i) => (!free || free[i]) && sensitivities[i] > 0,
    );
    const columns: number[][] = [];
    for (const j of moving) {
      clear(axis);
      axis[j] = 1 / sensitivities[j];
      yield* curvature.multiply(axis, image);
      columns.push(moving.map((i) => image[i] / sensitivities[i]));
    }
    if (moving.length === 0 || !columns.every((column) => column.every(Number.isFinite))) return [];
    const pairs = symmetricEigen(columns);
    // In second differences, truncation can pass for far more curvature than rounding can.
    const share = this.objective.derivativeName
      ? curvature.accuracy
      : Math.sqrt(curvature.accuracy);
    const error = share * pairs.at(-1)!.value;
    return pairs.flatMap(({ value, vector: scaled }) => {
      if (value > error) return [];
      const vector = new Float64Array(n);
      moving.forEach((i, row) => (vector[i] = scaled[row] / sensitivities[i]));
      return [vector];
    });
  }

  withWholeHessian<T>(search: (accuracy: number) => Task<T>): Task<T> {
    return search(this.accuracy);
  }
}
