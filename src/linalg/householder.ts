import type { Workspace } from './workspace.js';

/**
 * Overwrites the n doubles at `u` with the vector of a reflection I − u·uᵀ that maps them to a
 * multiple of the first axis, and returns that multiple. A zero vector gives the identity.
 */
export function makeReflector(space: Workspace, u: number, n: number): number {
  const { data, kernels } = space;
  const squared = kernels.dot(u, u, n);
  const safe = squared > 1e-290 && squared < 1e290;
  const norm = safe ? Math.sqrt(squared) : space.norm(space.view(u, n), squared);
  if (norm < 1e-300) {
    data.fill(0, u, u + n);
    return 0;
  }
  const head = data[u];
  // The sign is chosen so that nothing cancels in the first entry.
  const image = head > 0 ? -norm : norm;
  data[u] = head - image;
  kernels.scale(1 / (Math.sqrt(norm) * Math.sqrt(norm + Math.abs(head))), u, u, n);
  return image;
}

/** x = (I − u·uᵀ)·x */
export function reflect({ kernels }: Workspace, u: number, x: number, n: number): void {
  kernels.axpy(-kernels.dot(u, x, n), u, x, n);
}
