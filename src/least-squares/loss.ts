/** ρ(z), ρ′(z) and ρ″(z), where z is a squared residual over the squared `lossScale`. */
export type Rho = readonly [(z: number) => number, (z: number) => number, (z: number) => number];

export const ROBUST = {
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

/** A residual that has changed by a share of itself keeps this many times that share of ρ′ as its curvature. */
const CAUTION = 1.5;
const LEAST_FLOOR = 0.01;

/** The least share of ρ′ that a residual has as its curvature, after it has changed by this share of itself. */
export function floorAfter(change: number): number {
  return change < 1 / CAUTION ? Math.max(LEAST_FLOOR, CAUTION * change) : 1;
}

/** The root of a loss's curvature along a residual, ρ′ + 2zρ″, or of `floor`·ρ′ if that is more. */
export function weightAlong(slope: number, bend: number, z: number, floor: number): number {
  return Math.sqrt(Math.max(slope + 2 * z * bend, floor * slope)) || 0;
}

/** How residuals add up to a cost. */
export interface Loss {
  cost(residuals: Float64Array): number;
  /** The cost's derivative by each residual, ρ′·r. */
  slopes(residuals: Float64Array, out: Float64Array): void;
  /**
   * Call at each new point. Plain reweighting is safe for a residual that may yet change its sign,
   * and the loss's true curvature is fast for one that has settled (as in Chan, Golub and Mulet, 1999).
   */
  moveTo(residuals: Float64Array): void;
  /**
   * Row weights and residuals whose linear least-squares problem has the cost's gradient, and its
   * curvature ρ′ + 2zρ″ (Triggs et al., 2000) where that is at least `floor`·ρ′.
   * @param floor If absent, each residual has its own.
   */
  reweight(
    residuals: Float64Array,
    floor: number | undefined,
    weights: Float64Array,
    out: Float64Array,
  ): void;
}

/** The cost ½·C²·Σρ(r²/C²), as SciPy defines it. */
export class RobustLoss implements Loss {
  readonly #rho: Rho;
  #last: Float64Array | undefined;
  #floors: Float64Array | undefined;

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

  slopes(residuals: Float64Array, out: Float64Array): void {
    const [, slope] = this.#rho;
    for (let i = 0; i < out.length; i++) {
      out[i] = slope((residuals[i] / this.scale) ** 2) * residuals[i];
    }
  }

  moveTo(residuals: Float64Array): void {
    const last = (this.#last ??= new Float64Array(residuals.length));
    const floors = (this.#floors ??= new Float64Array(residuals.length).fill(1));
    if (residuals.every((entry, i) => entry === last[i])) return;
    for (let i = 0; i < residuals.length; i++) {
      floors[i] = floorAfter(Math.abs(1 - last[i] / residuals[i]));
    }
    last.set(residuals);
  }

  reweight(
    residuals: Float64Array,
    floor: number | undefined,
    weights: Float64Array,
    out: Float64Array,
  ): void {
    const [, first, second] = this.#rho;
    for (let i = 0; i < out.length; i++) {
      const z = (residuals[i] / this.scale) ** 2;
      const slope = first(z);
      weights[i] = weightAlong(slope, second(z), z, floor ?? this.#floors![i]);
      out[i] = weights[i] && (slope * residuals[i]) / weights[i];
    }
  }
}

/** Plain squares, with each residual in a unit of its own. */
export function squaresIn(units: Float64Array): Loss {
  return {
    cost: (residuals) => residuals.reduce((sum, entry, i) => sum + (entry / units[i]) ** 2, 0) / 2,
    slopes: (residuals, out) => units.forEach((unit, i) => (out[i] = residuals[i] / unit / unit)),
    moveTo() {},
    reweight(residuals, _, weights, out) {
      units.forEach((unit, i) => {
        weights[i] = 1 / unit;
        out[i] = residuals[i] / unit;
      });
    },
  };
}
