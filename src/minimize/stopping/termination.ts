import type { Task } from '../../support/task.js';
import { endings, type Ending } from './endings.js';
import type { Model } from '../step/model.js';
import type { Point } from '../../linalg/point.js';
import type { Objective } from '../objective.js';
import type { RunContext } from '../context.js';
import type { TypicalSizes } from './typical-sizes.js';

const EPS = Number.EPSILON;

/** The relative error in x at which a run has converged. */
const X_TOLERANCE = 1e-11;

/** The same at a singular minimizer, where each digit costs several steps. */
const FLAT_TOLERANCE = 1e-7;

/** A step this small, relative to x, changes nothing but the last bit. */
export const NEGLIGIBLE = 2 * EPS;

/**
 * Whether a decrease shows in f's leading digits without being most of f. Near a minimizer it is
 * one or the other: lost in a minimum that is not zero, or a good part of one that is.
 */
export function isStillFalling(f: number, decrease: number): boolean {
  return decrease > 1e-11 * Math.abs(f) && decrease < 1e-4 * Math.abs(f);
}

/** A step as the tests see it. */
export interface MeasuredStep {
  /** The step in the user's units. */
  readonly move: Float64Array;
  /** Its size relative to x. */
  readonly size: number;
  readonly decrease: number;
}

/**
 * The adaptive stopping tests. They look at Newton steps relative to x, not at the gradient, so
 * neither the units of f, nor a constant in it, nor the steepness of the start can fool them.
 */
export class Termination {
  /** Iterations in a row, lost in rounding, that did not lower the gradient. */
  idle = 0;
  #lowestGradient = Infinity;
  #lastSize = Infinity;
  #tinyFailures = 0;
  #firstValue = NaN;

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
    private readonly model: Model,
    private readonly sizes: TypicalSizes,
  ) {}

  restart(point: Point): void {
    if (Number.isNaN(this.#firstValue)) this.#firstValue = point.f;
    this.idle = 0;
    this.#lowestGradient = Infinity;
  }

  /** How far f has fallen since the start. */
  fallTo(point: Point): number {
    return this.#firstValue - point.f;
  }

  /** Whether tiny steps keep failing, or the run is long for its size. */
  isStruggling(iterations: number): boolean {
    const long = iterations > 0 && iterations % (40 + 10 * this.context.space.n) === 0;
    if (!long && this.#tinyFailures < 3) return false;
    this.#tinyFailures = 0;
    return true;
  }

  /** The relative error in x at which to stop, given the decrease that the next step promises. */
  toleranceFor(decrease: number): number {
    return Math.max(X_TOLERANCE, this.objective.sufficientAccuracy?.(decrease) ?? 0);
  }

  /** Whether taking this Newton step would finish the run. */
  finalStep({ move, size, decrease }: MeasuredStep, point: Point): Ending | undefined {
    const { sizes } = this;
    if (size <= NEGLIGIBLE) return endings.smallStep(size, X_TOLERANCE);
    if (size > 1e-3) return undefined;
    // Far from the origin, a step can be small beside x and still be large beside f's features.
    const share = this.context.space.maxAbs(move) / sizes.longestStep;
    const tolerance = this.toleranceFor(decrease);
    if (!(share <= Math.max(1e-4, 1e3 * tolerance))) return undefined;
    const rate = size / this.#lastSize;
    const contraction = Math.min(Math.max(rate, 1e-3), 1);
    const close = size * contraction <= tolerance && share * contraction <= 1e3 * tolerance;
    if (close && (!sizes.isAtOrigin || rate < 0.1)) {
      return endings.smallStep(size * contraction, tolerance);
    }
    // A fit with residuals left converges linearly too, but to a point that is well defined.
    const singular = rate > 0.05 && !(this.objective.unitFree && decrease < 0.1 * point.f);
    if (!singular || isStillFalling(point.f, decrease) || decrease > 1e-20 * this.fallTo(point)) {
      return undefined;
    }
    const coarse = sizes.measure(move, 1e3);
    return coarse <= FLAT_TOLERANCE ? endings.smallStep(coarse, FLAT_TOLERANCE) : undefined;
  }

  /** @param inRounding Whether f could not judge the step, or the step was tiny and failed. */
  record(size: number, accepted: boolean, inRounding: boolean, gradientNorm: number): void {
    if (accepted) this.#lastSize = size;
    else if (inRounding) this.#tinyFailures++;
    const improved = gradientNorm < 0.9 * this.#lowestGradient;
    if (improved || (accepted && !inRounding)) {
      this.idle = 0;
      this.#lowestGradient = gradientNorm;
    } else if (inRounding) this.idle++;
  }

  /**
   * Whether the gradient is no larger than rounding x, or the error of differences, would make
   * it. The test is made in the plain norm and again with each entry weighted by its variable.
   */
  *isGradientNoise(point: Point, probe: Float64Array, image: Float64Array): Task<boolean> {
    const { objective, model, sizes } = this;
    const { random } = this.context;
    const { free } = model;
    const error = objective.gradientError;
    const isFree = (i: number): boolean => !free || free[i] === 1;
    for (let i = 0; i < probe.length; i++) {
      probe[i] = isFree(i)
        ? (1.5 + random.uniform() / 2) * Math.sign(random.uniform()) * sizes.sizeOf(i)
        : 0;
    }
    yield* objective.multiply(probe, image);
    const holds = (weight: (i: number) => number): boolean => {
      let [gradient, noise] = [0, 0];
      for (let i = 0; i < probe.length; i++) {
        if (!isFree(i)) continue;
        gradient += weight(i) * Math.abs(point.gradient[i]);
        noise += weight(i) * (200 * EPS * Math.abs(image[i]) + (error ? 3 * error[i] : 0));
      }
      return gradient <= noise;
    };
    return holds((i) => (model.scale ? model.scale[i] : 1)) && holds((i) => sizes.sizeOf(i));
  }
}
