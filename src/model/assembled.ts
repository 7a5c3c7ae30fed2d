import { ASSEMBLED, type CompressedRows } from '../linalg/matrix.js';
import { withValues, type Pattern, type Sparse } from '../linalg/sparse/pattern.js';

/** A matrix that a model's callback returns, and that the solver takes as it is. */
export type AssembledMatrix = Sparse & CompressedRows;

export function assembledMatrix(pattern: Pattern): AssembledMatrix {
  const given = {
    rowPointers: pattern.pointers,
    columnIndices: pattern.indices,
    [ASSEMBLED]: true,
  };
  return Object.assign(withValues(pattern), given);
}
