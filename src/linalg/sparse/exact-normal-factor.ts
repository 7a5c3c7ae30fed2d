// Apart from the symmetric one, so that a bundle without fits leaves the factor of JᵀJ out.
import { MOST_COST, type ExactFactor } from './exact-factor.js';
import { NormalFactor } from './normal-factor.js';
import { NormalStructure } from './normal-structure.js';

export const exactNormalFactor: ExactFactor = (space, jacobian) => {
  const structure = new NormalStructure(jacobian);
  const symbolic = structure.wideRows.length === 0 && structure.wholeFactor(MOST_COST);
  return symbolic ? new NormalFactor(space, structure, symbolic) : undefined;
};
