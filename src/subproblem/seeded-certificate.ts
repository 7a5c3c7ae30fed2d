import type { Task } from '../support/task.js';
import type { Certificate } from './certificate.js';
import type { SeededSystem } from './seeded-system.js';

/** Each makes a negative eigenvalue's share grow by 4/3 or more against all that are not. */
const INVERSE_ITERATIONS = 80;

/** A number is the curvature along a direction that bends down. */
export type Finding = 'holds' | 'unknown' | number;

/**
 * Whether A + shift·I is positive definite: by Gershgorin's discs, by an exact factorization, or
 * else by a certificate with the seed as its preconditioner.
 * @param direction Gets a unit vector of negative curvature, if there is one.
 */
export function* testWithSeed(
  system: SeededSystem,
  shift: number,
  outer: Certificate,
  direction: Float64Array,
): Task<Finding> {
  const { seed, problem, products } = system;
  const { A, free } = problem;
  const isDominant = (): boolean => !!seed.source.isDominant?.(shift, problem);
  // Old entries prove nothing, but they show whether new ones are likely to.
  const mustRenew = seed.isExact || !(seed.shift <= shift);
  if (mustRenew || isDominant()) {
    if (!(yield* seed.load())) return 'unknown';
    if (isDominant() || (seed.isExact && seed.tryShift(shift, problem))) return 'holds';
    if (!seed.factorize(shift, shift, problem)) return 'unknown';
  }
  const { space, b, x } = system.inner;
  if (seed.isExact) {
    outer.random.fillUniform(b);
    // The shift is now within a small factor of the lowest eigenvalue, so inverse iteration is quick.
    for (let count = 0; count < INVERSE_ITERATIONS; count++) {
      seed.inverse!.solve(b, b, problem);
      space.normalize(b, b);
    }
    direction.set(b);
    yield* system.multiply(b, x);
    const curvature = space.dot(b, x);
    return curvature < 0 ? curvature : 'unknown';
  }
  const certificate = (system.certificate ??= outer.within(space));
  if (free) b.set(free);
  products.limit = products.count + A.limit - A.count;
  products.magnitude = A.magnitude;
  certificate.reset(products, system, free && b);
  const verdict = yield* certificate.test(shift, 0);
  if (verdict !== 'fails') return verdict;
  const curvature = yield* certificate.lowestDirection(() => 0, x);
  direction.set(x);
  return curvature;
}
