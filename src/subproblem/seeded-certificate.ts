import type { Task } from '../support/task.js';
import type { Certificate } from './certificate.js';
import type { SeededSystem } from './seeded-system.js';

/** Each makes a negative eigenvalue's share grow by 4/3 or more against all that are not. */
const INVERSE_ITERATIONS = 80;

/** A number is the curvature along a direction that bends down. */
export type Finding = 'holds' | 'unknown' | number;

/**
 * Whether A + shift·I is positive definite: by Gershgorin's discs, by an exact factorization, or
 * else by preconditioned CG from a random vector, at the certificate's risk.
 * @param direction Gets a unit vector of negative curvature, if there is one.
 */
export function* testWithSeed(
  system: SeededSystem,
  shift: number,
  { random, risk }: Certificate,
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
  const { space, cg, b, x } = system.inner;
  random.fillUniform(b);
  if (seed.isExact) {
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
  if (free) for (let j = 0; j < b.length; j++) b[j] *= free[j];
  products.limit = products.count + A.limit - A.count;
  cg.shift = shift;
  cg.reset({ A: products, b, onSphere: false, preconditioner: system });
  const residual = risk / Math.SQRT2;
  const end = yield* cg.solve({ radius: Infinity, residual, rounding: 0 }, x);
  if (!end.onBoundary) return end.residualNorm <= residual ? 'holds' : 'unknown';
  space.normalize(cg.direction, x);
  direction.set(x);
  return cg.curvature - shift;
}
