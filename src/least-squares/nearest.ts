import { distance } from '../linalg/dense.js';
import type { RunContext } from '../minimize/context.js';
import { descendFrom } from '../minimize/descent.js';
import type { Task } from '../support/task.js';

/** Another minimizer is worth moving to if its distance from the start is less than this share. */
const NEARER = 0.99;

/**
 * A fit scales its steps by the Jacobian's columns, which sends the parameters with little effect
 * furthest. If its answer is a set, steps that are shortest in the user's units may end nearer.
 * @param enough The cost that a minimizer has.
 * @returns Their end, if it is a minimizer and nearer to the start than `answer`.
 */
export function* solveAgainInUserUnits(
  context: RunContext,
  answer: Float64Array,
  enough: number,
): Task<Float64Array | undefined> {
  const { start, scale } = context;
  const x = start.slice();
  const cost = yield* descendFrom(context, x, { scale: scale ?? 1, enough });
  return cost <= enough && distance(x, start, scale) < NEARER * distance(answer, start, scale)
    ? x
    : undefined;
}
