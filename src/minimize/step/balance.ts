import type { Task } from '../../support/task.js';
import type { Objective } from '../objective.js';
import type { RunContext } from '../context.js';

/** A Hessian whose rows differ in size by less than this is left as it is. */
const TOLERATED_SPREAD = 1e8;
const MAX_PASSES = 8;

/**
 * Finds a scale under which the Hessian's rows have like sizes, from products with random vectors
 * (after Bradley and Murray, 2011). Steps in a variable of the wrong units can look negligible
 * while it is far from its minimum; this exposes it.
 *
 * @param scale Holds the scale in use, and receives the new one.
 * @returns False if the scale in use is good enough. `scale` is then unchanged.
 */
export function* balance(
  { space, random }: RunContext,
  objective: Objective,
  free: Float64Array | undefined,
  scale: Float64Array,
  [probe, image, sizes]: readonly Float64Array[],
): Task<boolean> {
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    sizes.fill(0);
    let [smallest, largest] = [Infinity, 0];
    // An entry of one product can be small by chance; further products rule that out.
    for (
      let sample = 0;
      sample < 3 && !(largest > 0 && largest < smallest * (pass ? 100 : TOLERATED_SPREAD));
      sample++
    ) {
      random.fillUniform(probe);
      space.multiply(scale, probe, probe);
      if (free) space.multiply(free, probe, probe);
      yield* objective.multiply(probe, image);
      [smallest, largest] = [Infinity, 0];
      for (let i = 0; i < sizes.length; i++) {
        if (free && !free[i]) continue;
        const size = (sizes[i] = Math.max(sizes[i], Math.abs(scale[i] * image[i])));
        if (size > 0 && size < smallest) smallest = size;
        largest = Math.max(largest, size);
      }
    }
    if (!(largest < Infinity && largest >= smallest * (pass ? 100 : TOLERATED_SPREAD))) {
      return pass > 0;
    }
    // The stiffest variable keeps its scale, so that lengths keep a meaning.
    for (let i = 0; i < sizes.length; i++) {
      if (sizes[i] > 0) scale[i] *= Math.min(1e16, Math.sqrt(largest / sizes[i]));
    }
  }
  return true;
}
