import type { Functions } from '../derivatives/callbacks.js';
import { callbackOf } from '../derivatives/context.js';
import type { Pattern } from '../linalg/sparse/pattern.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import { GradientHessian } from '../derivatives/gradient-hessian.js';
import { PrincipalDifferences } from '../derivatives/principal-differences.js';
import { AXES_UP_TO, HessianEvidence } from './hessian-evidence.js';
import type { Need, Objective } from './objective.js';
import type { MinimizeOptions, MinimizeResult } from './options.js';
import { MANY_VARIABLES } from './step/forcing.js';
import type { RunContext } from './context.js';
import { UserHessian, UserProducts, type Curvature } from '../derivatives/curvature.js';
import { DifferencedGradient } from '../derivatives/differenced-gradient.js';
import { DifferencedHessian } from '../derivatives/differenced-hessian.js';
import { FORWARD_STEP } from '../derivatives/differencer.js';
import { DifferencedProducts, type GradientProbe } from '../derivatives/differenced-products.js';
import { PROBE_ABOVE } from '../derivatives/sparsity/products.js';
import { SparseHessian } from '../derivatives/sparsity/sparse-hessian.js';
import { SPARSE_UP_TO } from '../linalg/sparse/source.js';
import { readPattern } from '../linalg/matrix.js';
import { QuasiNewton } from '../derivatives/quasi-newton.js';

const NONE: readonly number[] = [];

/** Up to this size, a Hessian from values of f alone is stored rather than differenced anew for each product. */
const STORE_UP_TO = 40;

/** The same for one from a given gradient, once the products at a point have cost half as much. */
const STORE_GRADIENTS_UP_TO = 200;

/** Once a step has taken this many products, it is worth a few more to look for an uneven scale. */
const SLOW_STEP = 6;

/** How far each variable is moved to difference a derivative that the user gives. */
export function stepOfUserGradient({ start, scale, space }: RunContext): GradientProbe['stepFor'] {
  const overall = Math.min(1, space.maxAbs(start) || 1);
  return (x, i) => {
    // A tiny start may be the variable's scale or an accident; the geometric mean hedges.
    const floor = scale
      ? scale[i]
      : Math.sqrt(Math.min(Math.abs(start[i]) || 1, overall) * overall);
    const size = Math.max(Math.abs(x[i]), floor);
    // Likewise, a large x may be a scale or an offset.
    return Math.max(
      FORWARD_STEP * (size > 1 ? size / Math.sqrt(Math.sqrt(size)) : size),
      1e-12 * size,
    );
  };
}

function probeOfUserGradient(context: RunContext, grad: Callback): GradientProbe {
  return {
    accuracy: 1e-6,
    matchesPoints: true,
    margin: 1,
    gradientAt: (x, out) => grad.vector(x, undefined, out),
    stepFor: stepOfUserGradient(context),
  };
}

function probeOfDifferences(source: DifferencedGradient): GradientProbe {
  return {
    accuracy: 1e-5,
    matchesPoints: false,
    margin: 33,
    gradientAt: (x, out) => source.central(x, out),
    stepFor: (_, i) => source.differencer.steps[i] / 32,
  };
}

/** A function to minimize, with whichever derivatives the user gave and stand-ins for the rest. */
export class FunctionObjective implements Objective {
  readonly derivativeName: string | undefined;
  readonly lowerBound = -Infinity;
  readonly isCostly = false;
  readonly sensitivities = undefined;
  readonly solver = undefined;
  readonly sparse: SparseHessian | undefined;
  readonly projected = NONE;
  readonly evidence: HessianEvidence;
  curvature: Curvature;
  readonly #f: Callback;
  readonly #grad: Callback | undefined;
  readonly #hvp: Callback | undefined;
  readonly #hessian: Callback | undefined;
  readonly #differences: DifferencedGradient | undefined;
  #struggles = 0;
  /** The products at the model's point. */
  #products = 0;
  #isEvenedOut = false;
  #center!: Float64Array;
  /** Takes over from `#differences` where they are not enough. */
  #principal: PrincipalDifferences | undefined;

  static vectorsFor({ grad, hvp, hessian }: Functions, n: number): number {
    return (
      HessianEvidence.VECTORS +
      (n <= SPARSE_UP_TO ? SparseHessian.VECTORS + HessianEvidence.VECTORS_TO_EVEN_OUT : 0) +
      (grad ? 0 : DifferencedGradient.VECTORS) +
      (hvp || hessian ? 0 : DifferencedProducts.VECTORS)
    );
  }

  constructor(
    private readonly context: RunContext,
    { f, grad, hvp, hessian, traced }: Functions,
    { curvature: chosen, hessianSparsity, constraints }: MinimizeOptions,
  ) {
    // Under constraints, f itself may curve downwards at the answer, which BFGS cannot show.
    const isDifferenced = grad || (constraints?.length && context.space.n <= STORE_GRADIENTS_UP_TO);
    const curvature = chosen ?? (isDifferenced ? 'differences' : 'quasi-newton');
    const { chart } = context;
    this.#f = callbackOf(context, 'f', f, context.options.maxEvaluations);
    this.#grad = grad && callbackOf(context, 'grad', grad);
    this.#hvp = hvp && callbackOf(context, 'hvp', hvp);
    this.#hessian = hessian && callbackOf(context, 'hessian', hessian);
    this.#differences = grad ? undefined : new DifferencedGradient(context, this.#f);
    this.derivativeName = grad && 'grad';
    this.evidence = new HessianEvidence(context, this);
    if (this.#hvp) this.curvature = new UserProducts(this.#hvp);
    else if (this.#hessian) this.curvature = new UserHessian(context, this.#hessian);
    else if (curvature === 'differences') this.curvature = this.#differencedCurvature();
    else this.curvature = new QuasiNewton(context);
    // Second differences take their steps from the stencils, which must then follow x.
    if (this.#differences && isDifferenced) this.#differences.accurate = true;
    const { n } = context.space;
    const size = chart?.x.length ?? n;
    const inOwnTerms = (pattern: Pattern | undefined): Pattern | undefined =>
      chart ? chart.patternOf(pattern, true) : pattern;
    const hint = inOwnTerms(
      hessianSparsity && readPattern(hessianSparsity, 'hessianSparsity', size, size),
    );
    // Differences of differences are too rough to check a pattern by.
    if ((grad || hvp || hessian) && (n > PROBE_ABOVE || (hint && n > AXES_UP_TO))) {
      this.sparse = new SparseHessian(
        context,
        this,
        hint,
        traced && (() => inOwnTerms(traced(chart?.x ?? this.#center))),
      );
    }
  }

  get cheapProducts(): boolean {
    const { curvature, context } = this;
    // Those of a large matrix call nothing, but are most of a run's work all the same.
    return (
      curvature.cheap && !(curvature instanceof UserHessian && context.space.n > MANY_VARIABLES)
    );
  }

  get gradientError(): Float64Array | undefined {
    return (this.#principal ?? this.#differences)?.error;
  }

  get scale(): Float64Array | undefined {
    return this.evidence.balanced;
  }

  get evaluations(): MinimizeResult['evaluations'] {
    const counts = { f: this.#f.calls, grad: this.#grad?.calls ?? 0, hvp: this.#hvp?.calls ?? 0 };
    return this.#hessian ? { ...counts, hessian: this.#hessian.calls } : counts;
  }

  evaluate(point: Point): Task {
    return this.#f.evaluate(point);
  }

  evaluateTrial(point: Point): Task {
    return this.#f.evaluate(point);
  }

  differentiate(point: Point): Task {
    const work = (): Task =>
      this.#grad
        ? this.#grad.vector(point.x, undefined, point.gradient)
        : (this.#principal ?? this.#differences!).compute(point);
    return this.context.chart?.at(point, work) ?? work();
  }

  centerAt(point: Point): Task {
    const { curvature } = this;
    const n = (this.#center = point.x).length;
    if (curvature instanceof DifferencedProducts && 2 * curvature.count >= n) {
      this.#storeUpTo(STORE_GRADIENTS_UP_TO);
    }
    const isSlow =
      this.#products >= SLOW_STEP && n > PROBE_ABOVE && n <= SPARSE_UP_TO && !!this.#grad;
    this.#products = 0;
    this.sparse?.standIn(undefined);
    return isSlow && !this.#isEvenedOut ? this.#evenOutAt(point) : this.curvature.centerAt(point);
  }

  *#evenOutAt(point: Point): Task {
    this.#isEvenedOut = true;
    yield* this.curvature.centerAt(point);
    yield* this.evidence.evenOut();
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    this.#products++;
    return (this.sparse ?? this.curvature).multiply(v, out);
  }

  rounding({ f, x }: Point): number {
    // f is usually a sum of about n terms, whose roundings add up like a random walk.
    return (1 + Math.sqrt(x.length) / 2) * Number.EPSILON * Math.abs(f);
  }

  noise(): number {
    return (this.#principal ?? this.#differences)?.differencer.noise ?? 0;
  }

  *restrain(): Task<boolean> {
    return false;
  }

  initialRadius(): undefined {
    return undefined;
  }

  sufficientAccuracy(): number {
    return 0;
  }

  *refine(need: Need): Task<'point' | 'model' | undefined> {
    if (need === 'start' || need === 'valley') return undefined;
    const differences = this.#differences;
    const rough = differences !== undefined && !differences.accurate;
    if (rough) differences.accurate = true;
    const { box, differenceStep } = this.context;
    if (
      need === 'speed' &&
      !rough &&
      this.curvature instanceof DifferencedHessian &&
      !box &&
      !differenceStep &&
      // Following the valley's curve comes first, unless noise is the trouble.
      (this.#struggles++ > 0 || this.noise() > 0)
    ) {
      this.curvature = this.#principal = new PrincipalDifferences(
        this.context,
        this.#f,
        differences!.differencer.steps,
      );
      return 'point';
    }
    const changed = this.#refineCurvature(need === 'accuracy', rough);
    return rough ? 'point' : changed ? 'model' : undefined;
  }

  #refineCurvature(isEnding: boolean, wasRough: boolean): boolean {
    const { curvature } = this;
    if (curvature instanceof QuasiNewton) {
      // Only true curvature can vouch for a minimizer. For few variables it also mends a slow run.
      const affordable = this.#differences && !wasRough && this.context.space.n <= STORE_UP_TO;
      if (!isEnding && !affordable) return false;
      this.curvature = this.#differencedCurvature();
      this.#storeUpTo(STORE_UP_TO);
      return true;
    }
    if (isEnding) return false;
    if (curvature instanceof GradientHessian && !curvature.accurate) {
      return (curvature.accurate = true);
    }
    return curvature instanceof DifferencedProducts && this.#storeUpTo(STORE_GRADIENTS_UP_TO);
  }

  /** Replaces differenced products of a given gradient with a matrix, if n is within the limit. */
  #storeUpTo(limit: number): boolean {
    const { context } = this;
    if (!this.#grad || context.space.n > limit) return false;
    this.curvature = new GradientHessian(
      context,
      probeOfUserGradient(context, this.#grad),
      !!context.options.constraints?.length,
    );
    return true;
  }

  #differencedCurvature(): Curvature {
    const { context } = this;
    const differences = this.#differences;
    if (!differences) {
      return new DifferencedProducts(context, probeOfUserGradient(context, this.#grad!));
    }
    if (context.space.n > STORE_UP_TO) {
      return new DifferencedProducts(context, probeOfDifferences(differences));
    }
    return new DifferencedHessian(context, this.#f, differences.differencer);
  }
}
