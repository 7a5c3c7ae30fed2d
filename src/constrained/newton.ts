// Steps on the active set that no ratio judges: one for the first multipliers, and the last few.
import type { Task } from '../support/task.js';
import { proposeExactly } from '../minimize/step/proposals.js';
import type { Phase } from './phase.js';

const EPS = Number.EPSILON;

/** A penalty holds a chain of n constraints if it is stiffer than n² by the first figure. Doubles allow the second. */
const RIGID = 1e4;
const MOST_RIGID = 1e12;

/** A step this short, beside the variables' sizes, hardly meets a slack constraint. */
const PROBING_RADIUS = 0.05;

/** The last steps are taken while they are this short and halve the gap, up to the second figure. */
const SHORT = 1e-2;
const MAX_STEPS = 8;

/**
 * The least-squares multipliers (Nocedal and Wright, 18.21), as those of a short step along rigid
 * constraints. Without them the first model would lack the constraints' curvature.
 */
export function* estimateMultipliers(phase: Phase): Task {
  const { state, lagrangian } = phase;
  const { sizes, penalty, system } = lagrangian;
  const known = lagrangian.at(state.current);
  const [{ values }, { strength }] = [known, sizes];
  known.values = values.map((value, i) =>
    Math.min(Math.max(value, system.lower[i]), system.upper[i]),
  );
  try {
    sizes.strength = Math.min(RIGID * state.context.space.n ** 2, MOST_RIGID);
    phase.pose();
    yield* state.updateModel();
    if (state.model.gradientNorm === 0) return;
    const length = Math.sqrt(state.context.space.n) * (state.model.scale ? 1 : state.typicalLength);
    yield* proposeExactly(state, PROBING_RADIUS * length, 1e-8);
    // On the wrong active set, so rigid a penalty gives multipliers that are far worse than none.
    if (phase.stepper.isSettled && lagrangian.predicted.every(Number.isFinite)) {
      penalty.multipliers.set(lagrangian.predicted);
    }
  } finally {
    [known.values, sizes.strength] = [values, strength];
  }
}

/**
 * Closes the gaps that f is too coarse to feel, by Newton's steps in x and the multipliers.
 * @returns How far x has moved, relative to its size.
 */
export function* closeGaps(phase: Phase): Task<number> {
  const { state, lagrangian, gaps, stepper } = phase;
  const radius = Math.max(state.radius.value || 0, state.typicalLength);
  const maxIterations = state.context.options.maxIterations ?? Infinity;
  let moved = 0;
  phase.pose();
  for (let count = 0; ; count++) {
    const gap = gaps.gap(true);
    let step;
    // The first solve foretells the multipliers, and the second aims at the limits with them.
    for (let solves = gap > 4 * EPS ? 2 : 1; solves > 0; solves--) {
      yield* state.updateModel();
      step = yield* proposeExactly(state, radius, 1e-4);
      // Along a level direction the step is arbitrary, and only a short one keeps to the model.
      if (!step.interior || step.size > SHORT) {
        step = yield* proposeExactly(state, Math.max(100 * gap, 1e-10) * state.typicalLength, 1e-4);
      }
      if (step.size > SHORT) lagrangian.predict(stepper.changes.fill(0));
      lagrangian.penalty.multipliers.set(lagrangian.predicted);
      phase.pose();
    }
    if (
      gap <= 4 * EPS ||
      !(step!.size <= SHORT) ||
      count === MAX_STEPS ||
      state.iterations >= maxIterations
    ) {
      return moved;
    }
    yield* lagrangian.evaluate(state.trial);
    const changes = lagrangian
      .at(state.trial)
      .values.map((value, i) => value - lagrangian.center.values[i]);
    if (!(gaps.gap(true, changes) <= gap / 2 && (yield* state.jump(true)))) return moved;
    moved += step!.size;
    gaps.measureTerms();
  }
}
