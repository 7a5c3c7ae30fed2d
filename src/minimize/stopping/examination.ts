import type { Task } from '../../support/task.js';
import type { Progress } from '../progress/progress.js';
import type { RunState } from '../state.js';
import type { Remedies } from '../step/remedies.js';
import { isMinimizer } from './convergence.js';
import { CurvatureCheck } from './curvature.js';
import { GradientCheck } from './derivative-check.js';
import * as endings from './endings.js';
import type { Ending } from './endings.js';
import type { Claim, Evidence, Findings, NewtonStep } from './evidence.js';
import { findUndecided, isGradientFelt, solveForNewtonStep } from './optimality.js';
import { probe } from './probes.js';
import { failure, success } from './reason.js';

const GO_ON = undefined;

/**
 * Gathers the evidence at the iterate, cheapest first: the optimality test, and then probes where
 * that cannot tell. Whatever fails is offered to the remedies, and the run goes on if one applies.
 */
export function* examine(
  state: RunState,
  progress: Progress,
  remedies: Remedies,
  raised: Claim,
): Task<Ending | undefined> {
  const { objective, context } = state;
  const { secondOrder = true, gradientTolerance: tolerance = 0 } = context.options;
  if (raised.kind !== 'stagnation' && (yield* remedies.meet('accuracy'))) return GO_ON;
  const isWithinTolerance = state.gradientNorm <= tolerance;
  const claim: Claim = isWithinTolerance ? { kind: 'gradient', tolerance } : raised;

  // The first-order condition.
  let newton: NewtonStep | undefined;
  if (!isWithinTolerance) {
    if (progress.isUnbounded(true)) return progress.unbounded();
    const shortestRadius = state.radius.value;
    yield* state.measureSensitivities();
    newton = yield* solveForNewtonStep(state, claim);
    if (yield* remedies.afterNewtonStep(claim, newton)) return GO_ON;
    // Even the shortest step leaves the domain, so this is its edge, however steep f is here.
    if (progress.isAtEdge && !newton.isShort) return endings.nonFiniteAround(shortestRadius);
  }

  // The second-order condition.
  const curvature = new CurvatureCheck(state);
  const negative = secondOrder ? yield* curvature.run() : undefined;
  if (negative && (yield* remedies.escape(negative))) return GO_ON;

  // Both rest on the derivatives.
  const modelAgreed = Math.abs(progress.ratioOfValues - 1) < 0.5 && newton?.isShort !== false;
  const check = new GradientCheck(state);
  const { derivativeName } = objective;
  state.sizes.moveTo(state.current.x, newton ? state.sensitivities : objective.sensitivities);
  const contradiction =
    derivativeName && (secondOrder || !modelAgreed)
      ? yield* check.run((i) => state.sizes.sizeOf(i))
      : undefined;

  // Values of f decide the rest.
  const needsNoHessian =
    !newton && derivativeName && check.responds && (!secondOrder || isGradientFelt(state));
  const diverging = newton ? progress.divergence.runaways(state.current) : [];
  const fall = progress.divergence.fall(state.current.f);
  let findings: Findings | undefined;
  if (!contradiction && !needsNoHessian) {
    if (!newton) yield* state.measureSensitivities();
    const undecided = yield* findUndecided(state, progress, newton, curvature.isSingular);
    if (undecided && (yield* remedies.beforeProbes())) return GO_ON;
    const isDiverging = diverging.length > 0 || claim.kind === 'divergence';
    const history = { fall, immaterial: progress.immaterial, isDiverging };
    findings = undecided && (yield* probe(state, undecided, newton, history));
  }

  const evidence: Evidence = {
    context,
    derivativeName,
    claim,
    point: state.current,
    gradientNorm: state.gradientNorm,
    fall,
    newton,
    isCurvatureCheckCutShort: curvature.isCutShort,
    contradiction,
    findings,
    diverging,
  };
  if (findings?.lower && (yield* remedies.jump(evidence, findings))) return GO_ON;
  const isFound = isMinimizer(evidence);
  const ending = isFound ? success(evidence) : failure(evidence);
  // Growth that does not prove endless is only the way to a distant minimizer.
  if (
    claim.kind === 'divergence' &&
    ending.reason !== 'runaway' &&
    ending.reason !== 'plateau' &&
    !contradiction
  ) {
    return void progress.postpone();
  }
  return isFound && (yield* remedies.approachStart(evidence)) ? GO_ON : ending;
}
