// When a run has converged. This is a function of the evidence, and evaluates nothing.
import { isNoisy, type Evidence, type Findings, type Noise, type Probe } from './evidence.js';
import { FAR, IMMATERIAL, LOOSE, SWAMPED, VANISHING } from './tolerances.js';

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
  const isMaterial = noise.level > Math.max(10 * IMMATERIAL * Math.abs(f), VANISHING * fall);
  const isHidden = isMaterial && (isNoisy(noise) || swamps(noise, f));
  const isPlaced = !(isHidden && width > TOO_WIDE);
  switch (shape) {
    case 'parabola':
    case 'basin':
      return isPlaced;
    case 'kink':
      // f rises across a slanting ridge along every axis, and may still fall along it.
      return isPlaced && isCorner;
    case 'plateau':
      // Noise spoils the test for a power, and then a rise on both sides must do.
      return isPlaced && width < Infinity && isNoisy(noise);
    case 'flat':
      // An error that no variable's change outgrows makes no set of minimizers.
      return (
        noise.level <= SWAMPED * Math.abs(f) ||
        probes.filter((other) => other.shape === 'flat' && other.isAxis).length < x.length
      );
    case 'rough':
      return !isHidden;
    case 'descent':
      // The remedies have declined to follow it. That is no loss where nothing is left of f, or of the way.
      return Math.abs(f) <= VANISHING * fall && width <= LOOSE;
  }
}

/** The variables that are on their way to infinity, as the run's history suggests and no probe denies. */
export function runaways(
  { diverging, newton, point, context }: Evidence,
  { probes, noise }: Findings,
): readonly number[] {
  // A parabola pins a point down, and a valley whose floor is level all the way is a set of minimizers.
  const open = probes.filter(
    ({ shape, isAxis }) => shape !== 'parabola' && (shape !== 'flat' || isAxis),
  );
  if (diverging.length > 0 && open.length > 0) return diverging;
  // Where huge terms cancel, no floor can be followed, or their rounding makes any floor look level.
  const isLoose = (newton?.size ?? 0) > LOOSE && probes.every(({ shape }) => shape !== 'flat');
  const isSwamped = swamps(noise, point.f);
  const valleys = probes.filter(
    ({ shape, isAxis }) => !isAxis && (shape === 'basin' ? isLoose : shape === 'flat' && isSwamped),
  );
  const homeOf = (i: number): number =>
    Math.min(Math.abs(context.start[i]) || Infinity, isSwamped ? FAR : Infinity);
  return [...new Set(valleys.flatMap(({ variables }) => variables))].filter(
    (i) => Math.abs(point.x[i]) > FAR * homeOf(i) && !context.box?.limits(i, point.x[i]),
  );
}

/** Whether errors are a material part of f, though not all that is left of it. */
function swamps({ level }: Noise, f: number): boolean {
  return level > SWAMPED * Math.abs(f) && 10 * level < Math.abs(f);
}

/** Whether the model promises a material decrease, which values of f have not refuted. */
function isPromiseOpen({ newton, point, fall }: Evidence, findings: Findings): boolean {
  const { noise, probes, isComplete, isCorner } = findings;
  if (!newton || newton.isShort || newton.isGradientNoise) return false;
  if (Math.abs(point.f) <= VANISHING * fall && newton.size <= LOOSE) return false;
  const error = 100 * Math.max(noise.level, noise.rounding);
  const isMaterial = newton.slope > Math.max(10 * IMMATERIAL * Math.abs(point.f), error);
  // A straight line soon climbs the wall of a curved valley, so a rise along it must be a parabola.
  const isRefuted = isComplete && (isCorner || probes.every(({ shape }) => shape !== 'basin'));
  return isMaterial && !isRefuted;
}
