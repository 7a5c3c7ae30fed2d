import type { Task } from '../support/task.js';
import { byMerit, type Candidate } from './ranking.js';
import { spread } from './strategies.js';
import type { Trials } from './trials.js';

/** A population that has drawn together within this share of the region, and does not lead, starts again. */
const GATHERED = 3e-6;

/** Each is this much larger than the last, as in Auger and Hansen (2005). */
const GROWTH = 1.4;

/**
 * Differential evolution (Storn and Price, 1997) about one of the better members, with its factor
 * and crossover rate drawn for each child. It follows a trend under ripples, and closes in on a
 * minimum that has no derivatives. Each call is one generation.
 */
export function evolution(trials: Trials, calls: number): () => Task {
  const { region } = trials;
  const n = region.widths.length;
  let size = 20 + n;
  let members: Candidate[] = [];
  return function* () {
    if (members.length === 0) members = yield* spread(trials, size);
    for (const [k, { x }] of members.entries()) {
      const [lead, a, b] = [3, 1, 1].map((bias) => region.anyOf(members, bias).x);
      const factor = 0.5 + 0.7 * region.chance();
      const rate = region.chance() < 0.4 ? 0.35 : 0.95;
      const sure = Math.floor(n * region.chance());
      const child = yield* trials.sample(
        region.reach(x, (i) =>
          i === sure || region.chance() < rate ? lead[i] + factor * (a[i] - b[i]) : x[i],
        ),
      );
      // Taking the worst member's place is quick, and taking the parent's keeps the population varied.
      const isGreedy = region.chance() < 0.5 && members.every(({ f }) => f !== child.f);
      const place = isGreedy ? members.length - 1 : k;
      if (byMerit(child, members[place]) <= 0) members[place] = child;
      members.sort(byMerit);
    }
    const [first, middle] = [members[0], members[members.length >> 1]];
    const least = byMerit(trials.best, first) < 0 ? GATHERED : Number.EPSILON;
    if (region.distanceFrom(first.x)(middle.x) > least && byMerit(first, middle)) return;
    members = [];
    size *= GROWTH;
    yield* trials.descend(first.x, calls);
  };
}
