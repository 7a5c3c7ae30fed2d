// Puts an ending into words. Whether the point is a minimizer has been decided, and cannot change here.
import { isLeastAlong, runaways } from './convergence.js';
import * as endings from './endings.js';
import type { Ending } from './endings.js';
import { isNoisy, type Evidence, type Probe } from './evidence.js';
import { FAR } from './tolerances.js';

/** The variables that some lines move. Those along axes say it most exactly. */
function variablesOf(probes: readonly Probe[]): number[] {
  const axes = probes.filter(({ isAxis }) => isAxis);
  const variables = (axes.length > 0 ? axes : probes).flatMap((probe) => probe.variables);
  return [...new Set(variables)].sort((a, b) => a - b);
}

/** Why the point is not known to be a minimizer. */
export function failure(evidence: Evidence): Ending {
  const { contradiction, context, derivativeName, point } = evidence;
  const names = (variables: readonly number[]): string => endings.names(context.symbol, variables);
  if (contradiction) {
    return endings.contradicted(contradiction, names(contradiction.variables), derivativeName!);
  }
  const findings = evidence.findings!;
  const diverging = runaways(evidence, findings);
  if (diverging.length > 0) return endings.runaway(names(diverging), point.f);

  const { probes, noise } = findings;
  const failed = probes.filter((probe) => !isLeastAlong(probe, findings, evidence));
  const plateaus = failed.filter(
    ({ shape, isInsensitive, width }) =>
      (shape === 'plateau' && (width === Infinity || !isNoisy(noise))) ||
      (shape === 'descent' && (isInsensitive || width === Infinity)),
  );
  const kinks = failed.filter(({ shape }) => shape === 'kink');
  if (plateaus.length === 0 && kinks.length > 0) return endings.kink(names(variablesOf(kinks)));

  const suspects = variablesOf([plateaus, failed, probes].find(({ length }) => length > 0) ?? []);
  // f levels off as such a variable grows, or its terms cancel. Either way the run went out there itself.
  const growth = plateaus.some(({ width }) => width === Infinity) ? 2 : FAR;
  // A valley that slants out to infinity is a runaway even if the run started far along it.
  const nearest = plateaus.some(({ isInsensitive }) => !isInsensitive) ? 1 : Infinity;
  const grown = suspects.filter(
    (i) =>
      Math.abs(point.x[i]) > growth * Math.min(Math.abs(context.start[i]), nearest) &&
      !context.box?.limits(i, point.x[i]),
  );
  if (grown.length > 0) return endings.runaway(names(grown), point.f);
  if (plateaus.length > 0) {
    const unused = probes.filter(({ shape, isInsensitive }) => shape === 'flat' && isInsensitive);
    return endings.plateau(names(variablesOf([...plateaus, ...unused])));
  }
  return isNoisy(noise) || failed.some(({ shape }) => shape === 'flat')
    ? endings.noise(noise.level, names(suspects))
    : endings.illConditioned(names(suspects), derivativeName);
}

/** The ending at a minimizer: what limits its accuracy, and whether that meets the user's tolerances. */
export function success(evidence: Evidence): Ending {
  const ending = unmetTolerance(evidence) ?? accuracy(evidence);
  return evidence.isCurvatureCheckCutShort && !ending.reason
    ? endings.withCheckCutShort(ending)
    : ending;
}

function unmetTolerance({
  claim,
  newton,
  gradientNorm,
  context,
  findings,
}: Evidence): Ending | undefined {
  const { gradientTolerance, xTolerance, fTolerance } = context.options;
  if (claim.kind === 'gradient' || claim.kind === 'step' || claim.kind === 'decrease') {
    return undefined;
  }
  // No decrease is to be had, so any fTolerance is met. In a set of minimizers, so is any xTolerance.
  const widths = findings?.probes.map(({ width }) => width) ?? [];
  const isInSet = widths.includes(Infinity);
  const error = Math.min(newton!.size, findings?.isComplete ? Math.max(...widths) : Infinity);
  if (fTolerance !== undefined || (xTolerance !== undefined && (error <= xTolerance || isInSet))) {
    return undefined;
  }
  const reason = findings?.isCorner
    ? 'kink'
    : findings && isNoisy(findings.noise)
      ? 'noise'
      : 'rounding';
  if (gradientTolerance !== undefined) {
    return endings.aboveTolerance(reason, 'The gradient norm', gradientNorm, gradientTolerance);
  }
  return xTolerance === undefined
    ? undefined
    : endings.aboveTolerance(reason, 'The relative error in x', error, xTolerance);
}

function accuracy({ claim, newton, gradientNorm, point, findings }: Evidence): Ending {
  if (claim.kind === 'gradient') return endings.smallGradient(gradientNorm, claim.tolerance);
  if (claim.kind === 'decrease') {
    return endings.smallDecrease(newton!.decrease / Math.abs(point.f) || 0, claim.tolerance);
  }
  if (findings?.isCorner) return endings.atCorner();
  if (findings && isNoisy(findings.noise)) return endings.withinNoise(findings.noise.level);
  return claim.kind === 'step'
    ? endings.smallStep(newton!.size, claim.tolerance)
    : endings.atRoundingFloor(gradientNorm);
}
