import type { Workspace } from '../linalg/workspace.js';
import { figure } from '../support/options.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { Certificate, Verdict } from './certificate.js';
import type { SubproblemResult } from './options.js';
import { residualThreshold, type Goal, type Problem, type Solution } from './problem.js';

export type Judgement = Omit<SubproblemResult, 'x' | 'iterations' | 'matvecs'>;

/** A + λI counts as singular when its lowest eigenvalue times ‖x‖ is within this many thresholds. */
const SINGULAR_WITHIN = 10;

/** Puts x exactly on the sphere. */
export function placeOnSphere(space: Workspace, x: Float64Array, radius: number): void {
  if (!(space.normalize(x, x) > 0)) {
    clear(x);
    x[0] = 1;
  }
  space.scale(radius, x, x);
}

/** Measures a solver's answer afresh, and says whether it is a global minimizer. */
export function* judge(
  space: Workspace,
  { A, b, onSphere }: Problem,
  goal: Goal,
  certificate: Certificate,
  x: Float64Array,
  claimed: Solution,
): Task<Judgement> {
  const { radius } = goal;
  const onBoundary = onSphere || claimed.onBoundary || space.norm(x) >= radius;
  if (onBoundary) placeOnSphere(space, x, radius);
  const length = space.norm(x);
  const residual = space.vector();
  yield* A.multiply(x, residual);
  A.note(length && space.norm(residual) / length);
  const value = 0.5 * space.dot(x, residual) + space.dot(b, x);
  space.axpy(1, b, residual);
  let multiplier = onBoundary ? -space.dot(x, residual) / radius / radius : 0;
  // Either λ serves; the solver's own is the one that it has gathered evidence for.
  const agrees =
    Math.abs(multiplier - claimed.multiplier) * radius <= 0.01 * residualThreshold(goal, A, length);
  if (onBoundary && agrees) multiplier = claimed.multiplier;
  if (!onSphere) multiplier = Math.max(multiplier, 0);
  multiplier += 0; // Turns −0 into 0.
  const residualNorm = space.norm(residual, space.axpyDot(multiplier, x, residual, residual));
  const solution = { value, multiplier, onBoundary, residualNorm };

  let verdict: Verdict = 'unknown';
  if (claimed.gap !== undefined) verdict = 'holds';
  else if (residualNorm <= residualThreshold(goal, A, length)) {
    // λ is known only as well as the tolerance allows.
    const slack = residualThreshold(goal, A, length) / radius;
    const tolerant = { ...solution, multiplier: multiplier + slack };
    verdict = yield* certificate.testSolution(goal, tolerant, length);
  }
  const threshold = residualThreshold(goal, A, length);
  const gap = claimed.gap ?? multiplier + certificate.lowestEstimate;
  const small = residualNorm <= threshold;
  const converged = small && verdict === 'holds';
  const hardCase = onBoundary && Math.abs(gap) * radius <= SINGULAR_WITHIN * threshold;
  const figures = `residual is ${figure(residualNorm)}, ${small ? 'within' : 'above'} the threshold ${figure(threshold)}`;
  const ending = (status: Judgement['status'], message: string): Judgement => {
    return { ...solution, hardCase, converged, status, message };
  };
  if (converged) {
    return ending('converged', `The ${figures}, and A + λI has no negative curvature.`);
  }
  const doubt = small
    ? `, but A + λI ${verdict === 'fails' ? 'is indefinite' : 'is not yet shown to be semidefinite'}`
    : '';
  if (A.halted) return ending('stopped', `onIteration stopped the run. The ${figures}${doubt}.`);
  // Solvers stop a little early when they must keep products back to form x.
  if (A.count >= A.limit / 2) {
    return ending(
      'max-iterations',
      `The budget of ${A.limit + 1} products (maxMatvecs) ran out. The ${figures}${doubt}.`,
    );
  }
  return ending(
    'stalled',
    `No more progress is possible. The ${figures}${doubt}. Is A symmetric, and the tolerance above rounding?`,
  );
}
