import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import type { Line } from './line.js';

/**
 * Whether there are kinks, and f rises by the sum of what each kinked variable adds alone. If so,
 * rising along every axis makes a minimizer. A slanting ridge rises along them too, but not by the sum.
 * @param kinks For each kinked variable, a step that shows its rise.
 */
export function* isCorner(
  line: Line,
  kinks: ReadonlyMap<number, number>,
  random: Random,
): Task<boolean> {
  const direction = (line.direction = new Float64Array(line.origin.length));
  const rises = new Map<number, number[]>();
  for (const [i, step] of kinks) {
    direction[i] = step;
    rises.set(i, [yield* line.change(1), yield* line.change(-1)]);
    direction[i] = 0;
  }
  for (let trial = 0; trial < 16 && kinks.size > 1; trial++) {
    let [sum, least] = [0, Infinity];
    for (const [i, step] of kinks) {
      const side = Number(random.uniform() < 0);
      const rise = rises.get(i)![side];
      direction[i] = side ? -step : step;
      [sum, least] = [sum + rise, Math.min(least, rise)];
    }
    if (!((yield* line.change(1)) > sum - least / 4)) return false;
  }
  return kinks.size > 0;
}
