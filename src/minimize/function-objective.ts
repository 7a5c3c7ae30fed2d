import type { Functions } from '../derivatives/callbacks.js';
import { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Objective } from './objective.js';
import type { MinimizeOptions, MinimizeResult } from './options.js';
import type { RunContext } from './context.js';
import { UserHessian, UserProducts, type Curvature } from '../derivatives/curvature.js';
import { DifferencedGradient } from '../derivatives/differenced-gradient.js';
import { DifferencedHessian } from '../derivatives/differenced-hessian.js';
import { DifferencedProducts, type GradientProbe } from '../derivatives/differenced-products.js';
import { QuasiNewton } from '../derivatives/quasi-newton.js';

/** Up to this size, a Hessian from values of f alone is stored rather than differenced anew for each product. */
const STORE_UP_TO = 40;

function probeOfUserGradient({ start, scale, space }: RunContext, grad: Callback): GradientProbe {
  const overall = Math.min(1, space.maxAbs(start) || 1);
  return {
    accuracy: 1e-6,
    matchesPoints: true,
    margin: 1,
    gradientAt: (x, out) => grad.vector(x, undefined, out),
    stepFor(x, i) {
      // A tiny start may be the variable's scale or an accident; the geometric mean hedges.
      const floor = scale
        ? scale[i]
        : Math.sqrt(Math.min(Math.abs(start[i]) || 1, overall) * overall);
      const size = Math.max(Math.abs(x[i]), floor);
      // Likewise, a large x may be a scale or an offset.
      return Math.max(
        2 ** -26 * (size > 1 ? size / Math.sqrt(Math.sqrt(size)) : size),
        1e-12 * size,
      );
    },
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
  readonly #f: Callback;
  readonly #grad: Callback | undefined;
  readonly #hvp: Callback | undefined;
  readonly #hessian: Callback | undefined;
  readonly #differences: DifferencedGradient | undefined;
  #curvature: Curvature;

  static vectorsFor({ grad, hvp, hessian }: Functions): number {
    return (
      (grad ? 0 : DifferencedGradient.VECTORS) + (hvp || hessian ? 0 : DifferencedProducts.VECTORS)
    );
  }

  constructor(
    private readonly context: RunContext,
    { f, grad, hvp, hessian }: Functions,
    curvature: MinimizeOptions['curvature'] = grad ? 'differences' : 'quasi-newton',
  ) {
    const { host } = context;
    this.#f = new Callback(host, 'f', f);
    this.#grad = grad && new Callback(host, 'grad', grad);
    this.#hvp = hvp && new Callback(host, 'hvp', hvp);
    this.#hessian = hessian && new Callback(host, 'hessian', hessian);
    this.#differences = grad ? undefined : new DifferencedGradient(context, this.#f);
    this.derivativeName = grad && 'grad';
    if (this.#hvp) this.#curvature = new UserProducts(this.#hvp);
    else if (this.#hessian) this.#curvature = new UserHessian(context, this.#hessian);
    else if (curvature === 'differences') this.#curvature = this.#differencedCurvature();
    else this.#curvature = new QuasiNewton(context, () => context.scale ?? this.scale);
  }

  get curvatureAccuracy(): number {
    return this.#curvature.accuracy;
  }

  get cheapProducts(): boolean {
    return this.#curvature.cheap;
  }

  get gradientError(): Float64Array | undefined {
    return this.#differences?.error;
  }

  get scale(): Float64Array | undefined {
    return this.context.options.maxRadius || this.context.options.initialRadius
      ? undefined
      : this.#differences?.scale;
  }

  get evaluations(): MinimizeResult['evaluations'] {
    const counts = { f: this.#f.calls, grad: this.#grad?.calls ?? 0, hvp: this.#hvp?.calls ?? 0 };
    return this.#hessian ? { ...counts, hessian: this.#hessian.calls } : counts;
  }

  evaluate(point: Point): Task {
    return this.#f.evaluate(point);
  }

  differentiate(point: Point): Task {
    return this.#grad
      ? this.#grad.vector(point.x, undefined, point.gradient)
      : this.#differences!.compute(point);
  }

  centerAt(point: Point): Task {
    return this.#curvature.centerAt(point);
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.#curvature.multiply(v, out);
  }

  rounding({ f, x }: Point): number {
    // f is usually a sum of about n terms, whose roundings add up like a random state.
    const roundings = Math.max(
      1 + Math.sqrt(x.length) / 2,
      this.#differences?.differencer.noisiness ?? 0,
    );
    return roundings * Number.EPSILON * Math.abs(f);
  }

  refine(final: boolean): boolean {
    const differences = this.#differences;
    const rough = differences !== undefined && !differences.accurate;
    if (rough) differences.accurate = true;
    // Only true curvature can vouch for a minimizer. For few variables it also mends a slow run.
    const affordable = differences !== undefined && !rough && this.context.space.n <= STORE_UP_TO;
    if (!(this.#curvature instanceof QuasiNewton && (final || affordable))) return rough;
    this.#curvature = this.#differencedCurvature();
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
    return new DifferencedHessian(context, this.#f, differences.differencer.steps);
  }
}
