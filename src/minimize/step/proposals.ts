import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { MANY_VARIABLES } from './forcing.js';
import { NEGLIGIBLE, type Proposal, type Step } from './step.js';

/** With this few variables, a deciding step is solved to the end. */
const FEW_VARIABLES = 20;

/** The residual for every step, where products cost the user nothing. */
const CHEAP_RESIDUAL = 1e-4;

/**
 * With many variables, further products on the boundary pile the step onto the few that have the
 * lowest curvature, where the model is soonest wrong (Gould, Lucidi, Roma and Toint, 1999).
 */
const BOUNDARY_PRODUCTS = 1;

/** A radius that cannot move x grows by this factor at a time. */
const WIDENING = 1e4;

/** An ordinary step, solved only as exactly as the run's progress calls for. */
function propose(state: RunState): Task<Proposal> {
  const { model, objective, gradientNorm } = state;
  const { options, space, chart } = state.context;
  const fraction = objective.cheapProducts
    ? Math.min(state.forcing.fraction, CHEAP_RESIDUAL)
    : state.forcing.fraction;
  // There is no point in solving far beyond what the tolerance asks of the next gradient, or below its rounding.
  const enough = Math.max(0.5 * (options.gradientTolerance ?? 0), chart?.gradientRounding ?? 0);
  const sufficient = Math.min(0.5, enough / gradientNorm || 0);
  const residual = Math.max(fraction, sufficient) * model.gradientNorm;
  const boundaryProducts = space.n > MANY_VARIABLES ? BOUNDARY_PRODUCTS : Infinity;
  const goal = {
    radius: state.radius.value,
    residual,
    rounding: 0,
    boundaryProducts,
    lastResidual: sufficient * model.gradientNorm,
  };
  return state.stepper.propose(goal, 200 + 5 * space.n);
}

/** A stepper that has found no way on gives a step that is far inside the radius, though it is no minimizer. */
function isHeldByRadius({ context, stepper, radius }: RunState, { interior }: Step): boolean {
  return !interior && WIDENING * context.space.norm(stepper.step) >= radius.value;
}

/** The step for one iteration, within a radius that it chooses or corrects if need be. */
export function* nextStep(state: RunState): Task<Step> {
  const { radius } = state;
  yield* state.updateModel();
  if (Number.isNaN(radius.value)) yield* chooseRadius(state);
  let step = state.measure(yield* propose(state));
  if (!step.interior && radius.retreat()) step = state.measure(yield* propose(state));
  // A radius that no step has tested may be too small to move x at all.
  while (
    step.size <= NEGLIGIBLE &&
    isHeldByRadius(state, step) &&
    radius.rejections === 0 &&
    !radius.isCapped
  ) {
    radius.set(radius.value * WIDENING);
    step = state.measure(yield* propose(state));
  }
  return step;
}

function* chooseRadius(state: RunState): Task {
  const { model, objective, radius } = state;
  const own = state.context.scale ? undefined : objective.initialRadius(state.current);
  if (own !== undefined) return radius.set(own);
  const stiffness = yield* model.stiffness(state.spare.x);
  radius.startBoldly(model.gradientNorm, stiffness, state.typicalLength);
}

/** A step that is to decide whether the run ends, solved to the given fraction of the gradient. */
export function* proposeExactly(state: RunState, radius: number, fraction: number): Task<Step> {
  const { model } = state;
  const residual =
    (state.context.space.n <= FEW_VARIABLES ? Number.EPSILON : fraction) * model.gradientNorm;
  const maxProducts = Math.max(100, Math.ceil((2 * model.A.count) / (state.iterations + 1)));
  return state.measure(
    yield* state.stepper.propose({ radius, residual, rounding: 0 }, maxProducts),
  );
}
