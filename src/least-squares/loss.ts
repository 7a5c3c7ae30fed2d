/** ρ(z), ρ′(z) and ρ″(z), where z is a squared residual over the squared `lossScale`. */
type Rho = readonly [(z: number) => number, (z: number) => number, (z: number) => number];

const ROBUST = {
  soft_l1: [
    (z) => (2 * z) / (1 + Math.sqrt(1 + z)),
    (z) => 1 / Math.sqrt(1 + z),
    (z) => -0.5 / ((1 + z) * Math.sqrt(1 + z)),
  ],
  huber: [
    (z) => (z <= 1 ? z : 2 * Math.sqrt(z) - 1),
    (z) => (z <= 1 ? 1 : 1 / Math.sqrt(z)),
    (z) => (z <= 1 ? 0 : -0.5 / (z * Math.sqrt(z))),
  ],
  cauchy: [Math.log1p, (z) => 1 / (1 + z), (z) => -1 / (1 + z) ** 2],
  arctan: [Math.atan, (z) => 1 / (1 + z * z), (z) => (-2 * z) / (1 + z * z) ** 2],
} satisfies Record<string, Rho>;

/** How residuals count. All but `'linear'` limit the pull of outliers. */
export type LossName = 'linear' | keyof typeof ROBUST;

export const LOSS_NAMES = ['linear', ...Object.keys(ROBUST)];

/** The cost ½·C²·Σρ(r²/C²), as SciPy defines it. */
export class RobustLoss {
  readonly #rho: Rho;

  constructor(
    name: keyof typeof ROBUST,
    private readonly scale: number,
  ) {
    this.#rho = ROBUST[name];
  }

  cost(residuals: Float64Array): number {
    const [rho] = this.#rho;
    let sum = 0;
    // A bounded ρ must not turn an infinite residual into a finite cost.
    for (let i = 0; i < residuals.length; i++) {
      sum += rho((residuals[i] / this.scale) ** 2) + 0 * residuals[i];
    }
    return 0.5 * this.scale ** 2 * sum;
  }

  /** The cost's derivative by each residual, ρ′·r. */
  slopes(residuals: Float64Array, out: Float64Array): void {
    const [, slope] = this.#rho;
    for (let i = 0; i < out.length; i++) {
      out[i] = slope((residuals[i] / this.scale) ** 2) * residuals[i];
    }
  }

  /**
   * Row weights and residuals whose linear least-squares problem has the cost's gradient, and its
   * curvature ρ′ + 2zρ″ (Triggs et al., 2000) where that is at least `floor`·ρ′.
   */
  reweight(residuals: Float64Array, floor: number, weights: Float64Array, out: Float64Array): void {
    const [, first, second] = this.#rho;
    for (let i = 0; i < out.length; i++) {
      const z = (residuals[i] / this.scale) ** 2;
      const slope = first(z);
      weights[i] = Math.sqrt(Math.max(slope + 2 * z * second(z), floor * slope)) || 0;
      out[i] = weights[i] && (slope * residuals[i]) / weights[i];
    }
  }
}
