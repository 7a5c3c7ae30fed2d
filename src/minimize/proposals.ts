import type { Task } from '../support/task.js';
import type { Step, Walk } from './walk.js';

/** With this few variables, a deciding step is solved to the end. */
const FEW_VARIABLES = 20;

/** The residual for every step, where products cost the user nothing. */
const CHEAP_RESIDUAL = 1e-4;

/** An ordinary step, solved only as exactly as the run's progress calls for. */
export function* propose(walk: Walk): Task<Step> {
  const { model, objective, gradientNorm } = walk;
  const { options, space } = walk.setting;
  const fraction = objective.cheapProducts
    ? Math.min(walk.forcing.fraction, CHEAP_RESIDUAL)
    : walk.forcing.fraction;
  // There is no point in solving far beyond what the tolerance asks of the next gradient.
  const sufficient = Math.min(0.5, (0.5 * (options.gradientTolerance ?? 0)) / gradientNorm || 0);
  const residual = Math.max(fraction, sufficient) * model.gradientNorm;
  const goal = { radius: walk.radius.value, residual, rounding: 0 };
  return walk.measure(yield* walk.stepper.propose(goal, 200 + 5 * space.n));
}

/** A step that is to decide whether the run ends, solved to the given fraction of the gradient. */
export function* proposeExactly(walk: Walk, radius: number, fraction: number): Task<Step> {
  const { model } = walk;
  const residual =
    (walk.setting.space.n <= FEW_VARIABLES ? Number.EPSILON : fraction) * model.gradientNorm;
  const maxProducts = Math.max(100, Math.ceil((2 * model.A.count) / (walk.iterations + 1)));
  return walk.measure(yield* walk.stepper.propose({ radius, residual, rounding: 0 }, maxProducts));
}
