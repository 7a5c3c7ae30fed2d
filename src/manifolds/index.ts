import type { Manifold } from '../minimize/manifold.js';
import { describe } from '../support/options.js';
import { manifoldOf } from './build.js';
import { Euclidean } from './euclidean.js';
import { structureOf } from './layout.js';
import { PositiveDefinite } from './positive-definite.js';
import { Sphere } from './sphere.js';
import { Stiefel } from './stiefel.js';

export type { Manifold } from '../minimize/manifold.js';

function size(value: number, name: string): number {
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new RangeError(`${name} must be a positive integer, but it is ${describe(value)}.`);
}

/** Any n numbers. It is the part of a `product` that may have bounds. */
export function euclidean(n: number): Manifold {
  return manifoldOf(new Euclidean(size(n, 'n in euclidean(n)')));
}

/**
 * n numbers of unit length. `sphere(4)` serves for quaternions.
 *
 * @example
 * minimize(([x, y, z]) => x + 2 * y + 2 * z, [1, 0, 0], { manifold: sphere(3) });
 */
export function sphere(n: number): Manifold {
  return manifoldOf(new Sphere(size(n, 'n in sphere(n)')));
}

/** An n × p matrix, row by row, with orthonormal columns. With p = n, the determinant keeps its sign. */
export function stiefel(n: number, p: number): Manifold {
  if (size(n, 'n in stiefel(n, p)') < size(p, 'p in stiefel(n, p)')) {
    throw new RangeError(
      `stiefel(${n}, ${p}) has more columns than rows, so they cannot be orthonormal.`,
    );
  }
  return manifoldOf(new Stiefel(n, p));
}

/** A symmetric positive definite n × n matrix, row by row, with the affine-invariant metric. */
export function positiveDefinite(n: number): Manifold {
  return manifoldOf(new PositiveDefinite(size(n, 'n in positiveDefinite(n)')));
}

/** The parts' points, end to end. */
export function product(...parts: Manifold[]): Manifold {
  if (parts.length === 0) throw new RangeError('product() needs at least one part.');
  const factors = parts.map((part, k) => structureOf(part, `Part ${k} of the product`));
  return manifoldOf({ factors, count: 1 });
}

/** `count` points of one manifold, end to end. */
export function power(part: Manifold, count: number): Manifold {
  const factors = [structureOf(part, 'part in power(part, count)')];
  return manifoldOf({ factors, count: size(count, 'count in power(part, count)') });
}
