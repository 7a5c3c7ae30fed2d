import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import type { Predictors } from '../linalg/curve.js';

/** The standard deviation of each point, or the points' covariance. Infinity masks a point. */
export type Sigma = Float64Array | Matrix | undefined;

/** The points of a fit. */
export class Observations {
  /** The lower Cholesky factor of a covariance. */
  readonly #lower: number[][] | undefined;
  #squaresAboutMean: number | undefined;

  constructor(
    readonly x: Predictors,
    readonly y: Float64Array,
    private readonly sigma: Sigma,
  ) {
    if (!(sigma instanceof Matrix)) return;
    const symmetric = Matrix.add(sigma, sigma.transpose()).div(2);
    const cholesky = new CholeskyDecomposition(symmetric);
    if (
      Matrix.sub(sigma, symmetric).norm() > 1e-10 * sigma.norm() ||
      !cholesky.isPositiveDefinite()
    ) {
      throw new RangeError(
        'sigma, as a covariance matrix, must be symmetric and positive definite.',
      );
    }
    this.#lower = cholesky.lowerTriangularMatrix.to2DArray();
  }

  get isCorrelated(): boolean {
    return this.#lower !== undefined;
  }

  get isWeighted(): boolean {
    return this.sigma !== undefined;
  }

  sigmaAt(i: number): number {
    const { sigma } = this;
    return sigma instanceof Matrix ? Math.sqrt(sigma.get(i, i)) : sigma ? sigma[i] : 1;
  }

  /** The number of points that are not masked. */
  get count(): number {
    const { sigma, y } = this;
    return sigma instanceof Float64Array
      ? sigma.reduce((sum, size) => sum + Number(size < Infinity), 0)
      : y.length;
  }

  /** Turns deviations from the data into independent ones of unit variance, in place. */
  whiten(deviations: Float64Array): Float64Array {
    const [{ sigma }, lower, m] = [this, this.#lower, deviations.length];
    if (sigma instanceof Float64Array) {
      for (let i = 0; i < m; i++) {
        deviations[i] = sigma[i] < Infinity ? deviations[i] / sigma[i] : 0;
      }
    }
    for (let i = 0; lower && i < m; i++) {
      for (let j = 0; j < i; j++) deviations[i] -= lower[i][j] * deviations[j];
      deviations[i] /= lower[i][i];
    }
    return deviations;
  }

  /** The residuals of a model's values, in place. */
  residualsOf(values: Float64Array): Float64Array {
    const { y } = this;
    for (let i = 0; i < y.length; i++) values[i] -= y[i];
    return this.whiten(values);
  }

  /** The sum of squares of the constant that fits best. */
  get squaresAboutMean(): number {
    return (this.#squaresAboutMean ??= this.#findSquaresAboutMean());
  }

  #findSquaresAboutMean(): number {
    const { y, sigma } = this;
    const ones = sigma && this.whiten(new Float64Array(y.length).fill(1));
    const data = sigma ? this.whiten(y.slice()) : y;
    let [overlap, weight, squares] = [0, 0, 0];
    for (let i = 0; i < y.length; i++) {
      overlap += ones ? ones[i] * data[i] : data[i];
      weight += ones ? ones[i] * ones[i] : 1;
    }
    for (let i = 0; i < y.length; i++) {
      squares += (data[i] - (overlap / weight) * (ones ? ones[i] : 1)) ** 2;
    }
    return squares;
  }

  /** Some of the points. `factors` multiply their standard deviations, unless those are correlated. */
  subset(indices: readonly number[], factors?: readonly number[]): Observations {
    const { x, y, sigma } = this;
    return new Observations(
      x instanceof Float64Array
        ? Float64Array.from(indices, (i) => x[i])
        : indices.map((i) => x[i]),
      Float64Array.from(indices, (i) => y[i]),
      sigma instanceof Matrix
        ? sigma.selection(indices, indices)
        : (sigma ?? factors) &&
            Float64Array.from(indices, (i, k) => this.sigmaAt(i) * (factors?.[k] ?? 1)),
    );
  }
}
