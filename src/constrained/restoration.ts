import type { Task } from '../support/task.js';
import { VISIBLE } from '../minimize/step/ratio.js';
import type { Ending } from '../minimize/stopping/endings.js';
import {
  FEASIBLE,
  ROUGHLY_FEASIBLE,
  verdictOnViolation,
} from '../minimize/stopping/feasibility.js';
import type { Phase } from './phase.js';

/** Restoration ends once the violation has fallen to this share. */
const ENOUGH = 1e-3;

/** The random directions to try at each length, in units of the variables' sizes, and how often that may help. */
const DIRECTIONS = 4;
const LENGTHS = [1, 0.3, 0.1, 10, 1e-2, 1e3, 1e-4, 1e-6];
const MAX_ESCAPES = 3;

/**
 * A product of variables that are all zero has neither slope nor curvature, and responds to no
 * single one of them. So the violation is sampled along directions that move them all.
 */
function* escapeByChance({ state, lagrangian }: Phase): Task<boolean> {
  const { current, trial, context, ratioTest } = state;
  const { box, random, options } = context;
  if (state.iterations >= (options.maxIterations ?? Infinity)) return false;
  const wanted = (1 - 1e-6) * current.f - VISIBLE * ratioTest.noise(current);
  for (let k = 0; k < LENGTHS.length * DIRECTIONS; k++) {
    for (let j = 0; j < trial.x.length; j++) {
      const move = LENGTHS[k % LENGTHS.length] * lagrangian.sizes.ofVariables[j] * random.uniform();
      const isBlocked = box && box.clamp(j, current.x[j] + move) === current.x[j];
      trial.x[j] = current.x[j] + (isBlocked ? -move : move);
    }
    box?.project(trial.x);
    if ((yield* state.probe(trial, false)) < wanted && (yield* state.jump(true))) return true;
  }
  return false;
}

/** Minimizes the violation alone. Gives an ending if that cannot be brought down. */
export function* restore(phase: Phase): Task<Ending | undefined> {
  const { state, lagrangian, gaps } = phase;
  const { hessian, penalty, sizes, system } = lagrangian;
  const target = Math.max(ENOUGH * gaps.violation(true), FEASIBLE);
  hessian.share = 0;
  sizes.strength = 1;
  penalty.multipliers.fill(0);
  for (let escapes = 0; ; escapes++) {
    phase.forgetSteps();
    const ending = yield* phase.iterate(() => gaps.violation(true) <= target);
    if (ending?.status === 'max-iterations' || ending?.reason === 'gradient') return ending;
    if (!ending || gaps.violation(true) <= ROUGHLY_FEASIBLE) break;
    if (escapes < MAX_ESCAPES && (yield* escapeByChance(phase))) continue;
    const { values } = lagrangian.at(state.current);
    return verdictOnViolation({
      ending,
      violations: values.map((_, i) => system.violationOf(values, i)),
      sizes: sizes.ofConstraints,
      nameOf: (i) => system.nameOf(i),
      isNoise: state.current.f <= VISIBLE * state.ratioTest.noise(state.current),
    });
  }
  hessian.share = 1;
  phase.forgetSteps();
  return undefined;
}
