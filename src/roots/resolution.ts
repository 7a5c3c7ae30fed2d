// Whether equations hold is judged by their values alone, so that neither units nor a wrong Jacobian can decide it.
import type { GaussNewton } from '../least-squares/gauss-newton.js';
import type { End } from '../minimize/end.js';
import type { Task } from '../support/task.js';

/** An equation holds if a change of this share of x would move it by as much as is left of it. */
const LAST_DIGITS = 1e-12;

/** One that rounds its terms, as single precision does, may not respond before the change is this large. */
const COARSEST = 1e-6;

/** The random directions, so that terms do not cancel in all of them. */
const DIRECTIONS = 4;

/** A variable that tends to zero is measured against this share of its start, or of 1 if that is less. */
const FLOOR = 1e-3;

/** The equations whose residuals are beyond their resolution. */
export function unmetOf(residuals: Float64Array, resolution: Float64Array): number[] {
  return [...residuals.keys()].filter((i) => !(Math.abs(residuals[i]) <= resolution[i]));
}

/** How far each equation moves when the last digits of variables of these sizes do. */
function* responseTo(
  sizes: Float64Array,
  { residuals }: GaussNewton,
  { context: { box, random }, point }: End,
): Task<Float64Array> {
  const values = residuals.at(point);
  const [response, ahead, behind] = [0, 0, 0].map(() => new Float64Array(values.length));
  const moved = (step: Float64Array, sign: number): Float64Array =>
    point.x.map((entry, j) => {
      const next = entry + sign * step[j];
      return !box || box.clamp(j, next) === next ? next : box.clamp(j, entry - sign * step[j]);
    });
  let silent = [...values.keys()];
  for (let share = LAST_DIGITS; share <= COARSEST && silent.some((i) => values[i]); share *= 10) {
    for (let k = 0; k < DIRECTIONS && unmetOf(values, response).length > 0; k++) {
      const step = sizes.map((size) => share * size * random.uniform());
      yield* residuals.evaluateInto(moved(step, 1), ahead);
      yield* residuals.evaluateInto(moved(step, -1), behind);
      for (const i of silent) {
        // The lesser side counts, since a jump across zero is no root.
        const [up, down] = [Math.abs(ahead[i] - values[i]), Math.abs(behind[i] - values[i])];
        if (up + down < Infinity) response[i] = Math.max(response[i], 2 * Math.min(up, down));
      }
    }
    silent = silent.filter((i) => response[i] === 0);
  }
  return response;
}

/** For each equation, the least residual that x can be expected to reach. It is 0 if the equation does not respond. */
export function* resolutionAt(objective: GaussNewton, end: End): Task<Float64Array> {
  const { box, scale, start } = end.context;
  const { x } = end.point;
  const values = objective.residuals.at(end.point);
  const relative = yield* responseTo(x.map(Math.abs), objective, end);
  // A variable at a bound is exact.
  const floors = x.map((entry, j) =>
    entry === box?.lower[j] || entry === box?.upper[j]
      ? 0
      : FLOOR * (scale?.[j] ?? Math.min(1, Math.abs(start[j]) || 1)),
  );
  const isSmall = x.some((entry, j) => Math.abs(entry) < floors[j]);
  if (!isSmall || unmetOf(values, relative).length === 0) return relative;
  // Zero has no last digits, so a tiny variable may pass for it. That is ruled out where another
  // equation needs its value, as x·y = 1 does beside x = 0.
  const atZero = values.slice();
  const rounded = x.map((entry, j) =>
    Math.abs(entry) < 2 * LAST_DIGITS * floors[j] ? (box?.clamp(j, 0) ?? 0) : entry,
  );
  yield* objective.residuals.evaluateInto(rounded, atZero);
  const breaks = (least: number, i: number): boolean =>
    least > Math.abs(values[i]) && !(Math.abs(atZero[i]) <= least / COARSEST);
  if (relative.some(breaks)) return relative;
  const sizes = floors.map((floor, j) => Math.max(floor, Math.abs(x[j])));
  const absolute = yield* responseTo(sizes, objective, end);
  const either = absolute.map((least, i) => Math.max(least, relative[i]));
  return unmetOf(values, either).length === 0 ? either : relative;
}

/** A unit for each equation: about the size of its terms, or its residual if that is more. */
export function unitsOf(residuals: Float64Array, resolution: Float64Array): Float64Array {
  return resolution.map((least, i) => Math.max(least / LAST_DIGITS, Math.abs(residuals[i])) || 1);
}
