import { RESTATE } from '../minimize/job.js';
import type { Manifold } from '../minimize/manifold.js';
import { readVector, type VectorInput } from '../support/vectors.js';
import { onManifold } from './job.js';
import { Layout, sizeOf, STRUCTURE, type Structure } from './layout.js';

/** The public face of a structure. */
export function manifoldOf(structure: Structure): Manifold {
  const length = sizeOf(structure, 'length');
  let layout: Layout | undefined;
  const manifold = {
    length,
    dimension: sizeOf(structure, 'dimension'),
    project: (x: VectorInput) =>
      (layout ??= new Layout(structure)).project(readVector(x, 'x', length), 'x'),
    toTangent(x: VectorInput, v: VectorInput) {
      const [point, tangent] = [readVector(x, 'x', length), readVector(v, 'v', length)];
      layout ??= new Layout(structure);
      for (const { geometry, at } of layout.curved) geometry.toTangent(point, at, tangent);
      return tangent;
    },
  };
  // Not enumerable, so that a changed copy of a manifold counts as the user's own.
  return Object.defineProperties(manifold, {
    [STRUCTURE]: { value: structure },
    [RESTATE]: { value: onManifold },
  });
}
