import type { Task } from '../support/task.js';
import type { ShiftedSolver } from './problem.js';

/** W₀(1/e): the root of w·eʷ = 1/e. */
const LAMBERT_W = 0.2784645427610738;

/**
 * The filter φ of the paper's appendix: smooth, above −λmin(M) + ε, and close to
 * max(α, −λmin(M)). The width ε and the sharpness γ carry the units of A and of 1/A.
 */
export function phi(alpha: number, minEigenvalue: number, epsilon: number, gamma: number): number {
  const ramp = (t: number): number => (t / 2) * (1 + Math.tanh(gamma * t));
  const d = minEigenvalue - epsilon;
  const dip = ramp(-(LAMBERT_W + 1) / (2 * gamma));
  return ramp(alpha + d) - dip - d;
}

/** The variable metric Mₓ = M + φ(−μₓ)·I. */
export class VariableMetric {
  readonly #epsilon: number;
  #shift = 0;

  /** @param typical A size with the units of A, for an M that offers none. */
  constructor(
    private readonly preconditioner: ShiftedSolver,
    typical: number,
  ) {
    // A narrower φ would let Mₓ come nearer to singular than M's accuracy justifies.
    const lowest = Math.abs(preconditioner.minEigenvalue);
    const width = preconditioner.resolution || 0.01 * lowest || 1e-3 * typical || 1;
    this.#epsilon = Math.max(width, 1e-12 * lowest);
  }

  /** @param multiplier λ = −μₓ */
  moveTo(multiplier: number): void {
    this.#shift = phi(
      multiplier,
      this.preconditioner.minEigenvalue,
      this.#epsilon,
      1 / this.#epsilon,
    );
  }

  /** out = Mₓ⁻¹·v */
  solve(v: Float64Array, out: Float64Array): Task {
    return this.preconditioner.solveShifted(this.#shift, v, out);
  }
}
