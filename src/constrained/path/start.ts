import type { Task } from '../../support/task.js';
import type { State } from '../state.js';
import { hasSlopes } from '../program/program.js';

/** A start keeps this share of its size, or of the width between its limits, away from them (Wächter and Biegler, 2006). */
export const PUSH = 1e-2;

/** The first μ, over the change in f across a variable. */
const FIRST_MU = 0.1;

/** The nearest value that is a share of `size` within both limits. */
export function pushedInside(
  value: number,
  lower: number,
  upper: number,
  size: number,
  share: number,
): number {
  if (lower === upper) return lower;
  const limit = Math.abs(value - lower) < Math.abs(upper - value) ? lower : upper;
  const visible = Number.isFinite(limit) ? 4 * Number.EPSILON * Math.abs(limit) : 0;
  const margin = Math.min(
    Math.max(share * Math.min(size, upper - lower), visible),
    (upper - lower) / 2,
  );
  return Math.min(Math.max(value, lower + margin), upper - margin);
}

/** Moves the current point strictly within its limits, as far as f has a value there, and gives it slacks. */
export function* enterInterior(state: State, push: number): Task<boolean> {
  const { program, sizes } = state;
  const { n, m, lower, upper } = program;
  const { typical } = sizes;
  let isInside = false;
  for (let share = push; !isInside; share *= PUSH) {
    const { current, trial } = state;
    isInside = true;
    for (let j = 0; j < n; j++) {
      trial.v[j] = pushedInside(current.v[j], lower[j], upper[j], typical[j], share);
      // A variable that is well on its way there is not worth another evaluation.
      const gap = Math.min(current.v[j] - lower[j], upper[j] - current.v[j]);
      if (Math.abs(trial.v[j] - current.v[j]) > gap / PUSH) isInside = false;
    }
    if (isInside) break;
    if (!(share > Number.EPSILON ** 2)) return false;
    for (let j = n; j < n + m; j++) trial.v[j] = current.v[j];
    yield* program.evaluate(trial);
    if (!(Number.isFinite(trial.f) && state.space.isFinite(trial.values))) continue;
    yield* program.differentiate(trial);
    if (!(isInside = hasSlopes(trial, program))) continue;
    state.accept();
  }
  const { v, values } = state.current;
  for (let i = 0, j = n; i < m; i++, j++) {
    v[j] = pushedInside(values[i], lower[j], upper[j], typical[j], push);
  }
  return true;
}

/**
 * The barrier as a whole must not dwarf f, so where few variables have a slope, μ lies between the
 * largest and the mean. The start may be near where f is least, so its curvature counts too. The
 * multipliers must be zero.
 */
export function* firstMu(state: State): Task<number> {
  const { sizes, curvatures, current } = state;
  const n = curvatures.length;
  yield* state.updateModel();
  let slope = 0;
  let bend = 0;
  for (let j = 0; j < n; j++) {
    slope += Math.min(Math.abs(current.gradient[j]) * sizes.typical[j], sizes.slope) / n;
    bend += (curvatures[j] * sizes.typical[j] ** 2) / n;
  }
  return FIRST_MU * Math.max(Math.sqrt(sizes.slope) * Math.sqrt(slope || sizes.slope), bend);
}
