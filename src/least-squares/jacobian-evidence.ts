import { DifferencedProducts } from '../derivatives/differenced-products.js';
import type { Point } from '../linalg/point.js';
import type { RunContext } from '../minimize/context.js';
import type { CurvatureEvidence } from '../minimize/objective.js';
import type { Task } from '../support/task.js';
import type { Component } from './factorization.js';
import type { LinearModel } from './linear-model.js';

/** These products are differences of gradients that may be differences themselves. */
const WHOLE_HESSIAN_ACCURACY = 1e-3;

/** Up to this many parameters, the end of a factorized fit is worth an SVD. */
const DECOMPOSE_UP_TO = 100;

/** What a fit's Jacobian shows of it. */
export class JacobianEvidence implements CurvatureEvidence {
  static get VECTORS(): number {
    return 2 + DifferencedProducts.VECTORS;
  }

  /** The cost's whole Hessian, with the residuals' own curvature, while a search is using it. */
  wholeHessian: DifferencedProducts | undefined;
  readonly accuracy = 0;
  #products: DifferencedProducts | undefined;
  #probe: Point | undefined;

  constructor(
    private readonly context: RunContext,
    private readonly objective: LinearModel,
  ) {}

  *measureSensitivities(_free: unknown, out: Float64Array): Task<boolean> {
    out.set(this.objective.sensitivities);
    return this.objective.scaling.forgetIfStale(out);
  }

  *nullDirections(): Task<Float64Array[]> {
    const spectrum = this.#spectrum(true);
    if (!spectrum) return [];
    const { free, scale, components } = spectrum;
    const basis = components.map(({ sigma, row }) => scale.map((_, j) => row[j] / sigma));
    const rank = basis.length;
    // The directions that errors hide are what the components leave of the axes.
    for (let size = rank; size < free.reduce((count, on) => count + on); size++) {
      const left = free.map((on, j) => on - basis.reduce((sum, vector) => sum + vector[j] ** 2, 0));
      const j = left.indexOf(Math.max(...left));
      const remainder = (k: number): number =>
        Number(k === j) - basis.reduce((sum, vector) => sum + vector[j] * vector[k], 0);
      basis.push(scale.map((_, k) => remainder(k) / Math.sqrt(left[j])));
    }
    return basis.slice(rank).map((vector) => vector.map((entry, j) => entry * scale[j]));
  }

  /** The SVD of J with unit columns, if that is affordable. Columns of zeros are left out if `nonZero`. */
  #spectrum(
    nonZero: boolean,
  ): { free: Float64Array; scale: Float64Array; components: Component[] } | undefined {
    const { objective } = this;
    const { factorization, sensitivities: norms } = objective;
    if (!factorization || norms.length > DECOMPOSE_UP_TO) return undefined;
    const free = objective.freeAtCenter.map((on, j) => (nonZero && !(norms[j] > 1e-300) ? 0 : on));
    const scale = norms.map((norm) => (norm > 1e-300 ? 1 / norm : 1));
    const components = factorization.decompose(scale, free);
    return { free, scale, components };
  }

  /** JᵀJ cannot show a saddle. But where J has lost rank, as at a start of zeros, one may be hiding. */
  *withWholeHessian<T>(search: (accuracy: number) => Task<T>): Task<T | undefined> {
    const { objective } = this;
    const center = objective.center!;
    const spectrum =
      center.f > 100 * objective.rounding(center) ? this.#spectrum(false) : undefined;
    if (
      !spectrum ||
      spectrum.components.length === spectrum.free.reduce((count, on) => count + on)
    ) {
      return undefined;
    }
    const steps = objective.differenceSteps;
    this.#products ??= new DifferencedProducts(this.context, {
      accuracy: WHOLE_HESSIAN_ACCURACY,
      matchesPoints: true,
      margin: 1,
      gradientAt: (x, out) => this.#gradientAt(x, out),
      stepFor: (x, j) => (steps ? steps[j] / 100 : 1e-6 * (Math.abs(x[j]) || 1)),
    });
    yield* this.#products.centerAt(center);
    this.wholeHessian = this.#products;
    try {
      return yield* search(WHOLE_HESSIAN_ACCURACY);
    } finally {
      this.wholeHessian = undefined;
    }
  }

  *#gradientAt(x: Float64Array, out: Float64Array): Task {
    const { objective } = this;
    const { space } = this.context;
    const probe = (this.#probe ??= { x: space.vector(), gradient: space.vector(), f: NaN });
    probe.x.set(x);
    yield* objective.evaluate(probe);
    if (Number.isFinite(probe.f)) yield* objective.differentiate(probe);
    else probe.gradient.fill(NaN);
    out.set(probe.gradient);
  }
}
