import { strideOf, type Workspace } from '../linalg/workspace.js';
import { InteriorPoint } from './method.js';
import { State } from './state.js';

/**
 * The memory for the method on one program.
 * @param size Its variables and constraints together.
 * @param vectors Those that the program takes itself.
 */
export function workspaceFor(parent: Workspace, size: number, vectors: number): Workspace {
  const count = vectors + State.VECTORS + InteriorPoint.VECTORS;
  return parent.child(
    size,
    count * (strideOf(size) + 8),
    `A problem of ${size} variables and constraints`,
  );
}
