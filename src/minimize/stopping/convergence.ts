// When a run has converged. This is a function of the evidence, and evaluates nothing.
import { isNoisy, type Evidence, type Findings, type Probe } from './evidence.js';
import { FAR, IMMATERIAL, LOOSE, SWAMPED } from './tolerances.js';

/** Noise that hides a change of this share of x leaves the minimizer unknown. */
const TOO_WIDE = 0.25;

/**
 * A point is examined once the Newton step is short or no step gains any more, and no direction of
 * negative curvature leads down from it. It is a local minimizer if the given derivatives agree
 * with f, and either
 * - the second-order sufficient conditions hold, so that no probe was needed, or
 * - f rises or stays level along every line on which those cannot tell, and x has come to rest.
 */
export function isMinimizer(evidence: Evidence): boolean {
  const { contradiction, findings } = evidence;
  if (contradiction) return false;
  if (!findings) return true;
  return (
    findings.probes.every((probe) => isLeastAlong(probe, findings, evidence)) &&
    runaways(evidence, findings).length === 0 &&
    !isPromiseOpen(evidence, findings)
  );
}

/** Whether f is least at the point along one line. */
export function isLeastAlong(
  { shape, width }: Probe,
  findings: Findings,
  { point: { x, f }, fall }: Evidence,
): boolean {
  const { noise, probes, isCorner } = findings;
  const isHidden =
    isNoisy(noise) && noise.level > IMMATERIAL * Math.max(10 * Math.abs(f), IMMATERIAL * fall);
  switch (shape) {
    case 'descent':
    case 'plateau':
      return false;
    case 'rough':
      return !isHidden;
    case 'flat':
      // An error that no variable's change outgrows makes no set of minimizers.
      return (
        noise.level <= SWAMPED * Math.abs(f) ||
        probes.filter((other) => other.shape === 'flat' && other.isAxis).length < x.length
      );
    default:
      // f rises across a slanting ridge along every axis, and may still fall along it.
      return (shape !== 'kink' || isCorner) && !(isHidden && width > TOO_WIDE);
  }
}

/** The variables that are on their way to infinity, as far as the run's history shows and no probe denies. */
export function runaways(
  { diverging, claim, newton, point, context }: Evidence,
  { probes }: Findings,
): readonly number[] {
  const isLoose = claim.kind === 'divergence' || (newton?.size ?? 0) > LOOSE;
  const isOpen = probes.some(({ shape }) => shape === 'flat' || shape === 'plateau');
  if (
    diverging.length > 0 &&
    probes.some(({ shape, isAxis }) => shape !== 'parabola' && (shape !== 'flat' || isAxis))
  ) {
    return diverging;
  }
  const valleys = probes.filter(
    ({ shape, isAxis }) => isLoose && !isOpen && shape === 'basin' && !isAxis,
  );
  return [...new Set(valleys.flatMap(({ variables }) => variables))].filter(
    (i) => Math.abs(point.x[i]) > FAR * (Math.abs(context.start[i]) || Infinity),
  );
}

/** Whether the model promises a material decrease, which values of f have not refuted. */
function isPromiseOpen({ newton, point }: Evidence, findings: Findings): boolean {
  const { noise, probes, isComplete, isCorner } = findings;
  if (!newton || newton.isShort || newton.isGradientNoise) return false;
  const error = 100 * Math.max(noise.level, noise.rounding);
  const isMaterial = newton.slope > Math.max(10 * IMMATERIAL * Math.abs(point.f), error);
  // A straight line soon climbs the wall of a curved valley, so a rise along it must be a parabola.
  const isRefuted = isComplete && (isCorner || probes.every(({ shape }) => shape !== 'basin'));
  return isMaterial && !isRefuted;
}
