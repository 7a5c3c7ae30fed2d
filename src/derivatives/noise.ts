import type { Point } from '../linalg/point.js';
import type { Task } from '../support/task.js';
import type { Context } from './context.js';

/** Binomial weights of the fourth difference, which a smooth function makes vanish. */
const FOURTH_DIFFERENCE = [1, -4, 6, -4, 1];

/**
 * Estimates the noise in f from its high differences along the first tenth of the way to another
 * point (Moré and Wild, 2011). Nothing if f is constant there, as a coarsely rounded f is.
 * @param probe A point to evaluate f at.
 */
export function* noiseAlong(
  { space, box }: Context,
  f: { evaluate(point: Point): Task },
  from: Point,
  towards: Float64Array,
  probe: Point,
): Task<number | undefined> {
  const changes = [0];
  for (let k = 1; k <= 6; k++) {
    space.axpby(1, towards, -1, from.x, probe.x);
    space.axpby(1, from.x, k / 64, probe.x, probe.x);
    box?.project(probe.x);
    if (!space.isFinite(probe.x)) return 0;
    yield* f.evaluate(probe);
    changes.push(probe.f - from.f);
  }
  return noiseIn(changes);
}

/** The same from a function's changes at seven evenly spaced points. */
export function noiseIn(changes: readonly number[]): number | undefined {
  if (changes.every((change) => change === 0)) return undefined;
  const differences = [0, 1, 2].map((k) =>
    FOURTH_DIFFERENCE.reduce((sum, weight, j) => sum + weight * changes[k + j], 0),
  );
  // Noise makes differences alternate in sign. If they do not, f is bending, not noisy.
  const smooth = differences.every((d) => d > 0) || differences.every((d) => d < 0);
  const noise = Math.hypot(...differences) / 8;
  // Nor does the rounding of far larger values say anything of f here.
  const rounding = 100 * Number.EPSILON * Math.max(...changes.map(Math.abs));
  return !smooth && noise > rounding && noise < Infinity ? noise : 0;
}
