// The ways of looking for a lower point. Each call is one short turn, and takes at least one value.
import type { Task } from '../support/task.js';
import { byMerit, type Candidate } from './ranking.js';
import type { Trials } from './trials.js';

/** The samples that each restart adds to its pool, and the most that are kept. */
const BATCH = 25;
const POOL = 1000;

/** The shortest hop, and the shortest mutation of a minimum and of any other point, as shares of the region. */
const SHORTEST_HOP = 0.05;
const BESIDE_MINIMUM = 1e-4;
const BESIDE_OTHER = 1e-12;

/** A run that was cut short goes on if it is among the best so many. */
const RESUMED = 3;

/** A line has up to three times this many points, and its best are then refined by so many bisections. */
const LINE = 13;
const BISECTIONS = 8;

/** Samples from all over the region, best first. On a manifold each steps from an earlier one. */
export function* spread(trials: Trials, count: number): Task<Candidate[]> {
  const { region } = trials;
  const samples: Candidate[] = [];
  while (samples.length < count) {
    samples.push(yield* trials.sample(region.anywhere((region.anyOf(samples) ?? trials.best).x)));
  }
  return samples.sort(byMerit);
}

/**
 * Multistart from the sample that is furthest from any better one, and so most likely to lie in a
 * basin of its own: nearest-better clustering (Preuss, 2010). Distances tell less among many
 * variables, so some runs start from the best new sample instead.
 */
export function restarts(trials: Trials, calls: number): () => Task {
  const { region } = trials;
  let samples: [sample: Candidate, isolation: number][] = [];
  return function* () {
    if (samples.length > POOL) samples = [];
    for (const sample of yield* spread(trials, BATCH)) {
      const away = region.distanceFrom(sample.x);
      let isolation = Infinity;
      for (const entry of samples) {
        const distance = away(entry[0].x);
        if (byMerit(sample, entry[0]) < 0) entry[1] = Math.min(entry[1], distance);
        else isolation = Math.min(isolation, distance);
      }
      samples.push([sample, isolation]);
    }
    const chosen =
      region.chance() < 1 / 3
        ? samples.at(-BATCH)!
        : samples.reduce((a, b) => (b[1] > a[1] ? b : a));
    chosen[1] = 0;
    yield* trials.descend(chosen[0].x, calls);
  };
}

/** Monotonic basin hopping (Leary, 2000). */
export function hop(trials: Trials, calls: number): Task {
  return trials.descend(trials.region.near(trials.best.x, SHORTEST_HOP), calls);
}

/** Good minima tend to surround better ones (Boese, Kahng and Muddu, 1994), so this tries the centre of the best few. */
export function* recombine(trials: Trials, calls: number): Task {
  const { region, stops, best } = trials;
  const parents = stops.slice(0, 1 + Math.ceil(stops.length ** region.chance()));
  const centre = region.reach(best.x, (i) =>
    parents.reduce((sum, { x }) => sum + x[i] / parents.length, 0),
  );
  yield* region.chance() < 0.4 ? trials.descend(centre, calls) : trials.sample(centre);
}

/** Random search around the best point, which needs no smoothness. */
export function* mutate(trials: Trials): Task {
  const { x, converged } = trials.best;
  yield* trials.sample(trials.region.near(x, converged ? BESIDE_MINIMUM : BESIDE_OTHER));
}

/** Runs from the best point if it is only a sample, or else doubles the allowance of a good run that was cut short. */
export function* resume(trials: Trials, calls: number): Task {
  const { best, stops } = trials;
  if (byMerit(best, stops[0]) < 0) return yield* trials.descend(best.x, 2 * calls);
  const k = stops.slice(0, RESUMED).findIndex(({ exhausted }) => exhausted);
  if (k < 0) return yield* mutate(trials);
  const [{ x, exhausted }] = stops.splice(k, 1);
  yield* trials.descend(x, 2 * exhausted);
}

/** Looks for other dips along the whole range of one variable, which solves a problem whose variables hardly interact. */
export function* scan(trials: Trials, j: number): Task {
  const { region } = trials;
  const from = trials.best.x;
  const at = (entry: number): Task<Candidate> =>
    trials.sample(region.reach(from, (i) => (i === j ? entry : from[i])));
  const [count, shift] = [Math.ceil(LINE * 3 ** region.chance()), region.chance()];
  let step = region.widths[j] / count;
  let beam: Candidate[] = [];
  // A fixed variable has no range, and takes one sample.
  for (let k = 0; k < (step ? count : 1); k++) {
    const point = yield* at(region.along(j, (k + shift) / count));
    if (Math.abs(point.x[j] - from[j]) > step) beam.push(point);
  }
  for (let k = 0; k < BISECTIONS; k++) {
    step /= 2;
    beam = beam.sort(byMerit).slice(0, Math.ceil(count / 6 / 2 ** k));
    for (const [place, low] of beam.entries()) {
      let next = yield* at(low.x[j] + step);
      if (byMerit(next, low) >= 0) next = yield* at(low.x[j] - step);
      if (byMerit(next, low) < 0) beam[place] = next;
    }
  }
}
