import type { Rho } from '../least-squares/loss.js';

/** The median magnitude of a standard normal number. */
const QUARTILE = 0.6745;

/**
 * What takes the place of the residuals' variance under a robust loss, whose slope is ψ.
 *
 * `variance` multiplies (JᵀJ)⁻¹, and is E[ψ²]/E[ψ′]² (Huber, 1981). `dispersion` is the unit in
 * which twice a rise in the cost is a χ² (Schrader and Hettmansperger, 1980).
 */
export function robustScatter(
  [, slopeAt]: Rho,
  scale: number,
  residuals: Float64Array,
  freedom: number,
): { variance: number; dispersion: number } {
  const psi = (residual: number): number => slopeAt((residual / scale) ** 2) * residual;
  const m = residuals.length;
  const spread = residuals.map(Math.abs).sort()[m - Math.ceil(freedom / 2)] / QUARTILE;
  // A fit draws residuals to where ψ is steepest, so ψ′ itself comes out too large. A difference
  // reaches past that, with the width that suits a quantile's density (Hall and Sheather, 1988).
  // Its factor is from simulation.
  const width = 2 * spread * Math.cbrt(1 - freedom / m) || Number.EPSILON * scale;
  let [pulls, curvature] = [0, 0];
  for (const residual of residuals) {
    pulls += psi(residual) ** 2 / freedom;
    curvature += (psi(residual + width) - psi(residual - width)) / (2 * width * m);
  }
  const dispersion = curvature <= 0 ? Infinity : pulls / curvature;
  return { variance: dispersion / Math.abs(curvature), dispersion };
}
