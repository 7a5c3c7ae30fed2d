import { NormalMatrix } from '../linalg/sparse/assembly.js';
import { PANEL_SPEED } from '../linalg/sparse/factor.js';
import { Multigrid } from '../linalg/sparse/multigrid.js';
import { NormalFactor } from '../linalg/sparse/normal-factor.js';
import { NormalStructure } from '../linalg/sparse/normal-structure.js';
import type { Face, ShiftedInverse, SparseForm } from '../linalg/sparse/shifted.js';
import type { Workspace } from '../linalg/workspace.js';

/** A factor may cost this many products more than it is known to save: about what multigrid takes for a few steps. */
const CREDIT = 150;

/** The same where parameters come in blocks, as poses do, since multigrid is slower on their rotations. */
const CREDIT_FOR_BLOCKS = 600;

/** JᵀJ is formed for multigrid if it takes no more terms than this for each entry of J. */
const MOST_TERMS = 8;

/** Multigrid's own shift, for unit columns. Without it, a cycle would bring in the null space of a singular JᵀJ. */
const RIDGE = 1e-6;

/** The work of one iteration with no seed. */
export const plainNormalWork = ({ matrix }: SparseForm): number =>
  2 * matrix.values.length + 4 * matrix.columns;

/** Multigrid on JᵀJ, which is formed for it. */
class NormalMultigrid implements ShiftedInverse {
  readonly isExact = false;
  readonly ridge = RIDGE;

  constructor(
    private readonly normal: NormalMatrix,
    private readonly multigrid: Multigrid,
  ) {}

  get setupWork(): number {
    return this.multigrid.setupWork;
  }

  get solveWork(): number {
    return this.multigrid.solveWork;
  }

  load({ matrix, weights }: SparseForm): void {
    this.multigrid.load({ matrix: this.normal.of(matrix, weights)! });
  }

  factorize(shift: number, face: Face): boolean {
    return this.multigrid.factorize(shift + this.ridge, face);
  }

  solve(v: Float64Array, out: Float64Array, face: Face): void {
    this.multigrid.solve(v, out, face);
  }

  release(): void {
    this.multigrid.release();
  }
}

/** The seed for JᵀJ: its factor, and where that is costly, multigrid. Around hubs, such as cameras, and on a random graph, block Jacobi does better. */
export function normalSeed(
  space: Workspace,
  form: SparseForm,
  allowance: number,
  mustBeExact: boolean,
): ShiftedInverse | undefined {
  const structure = new NormalStructure(form.matrix);
  const costOf = (credit: number): number =>
    PANEL_SPEED * (allowance + credit) * plainNormalWork(form);
  const blocks = structure.hasBlocks(costOf(CREDIT_FOR_BLOCKS));
  const cost = costOf(blocks ? CREDIT_FOR_BLOCKS : CREDIT);
  const whole = structure.wholeFactor(cost);
  if (whole) return new NormalFactor(space, structure, whole);
  if (mustBeExact) return undefined;
  const diagonal =
    blocks && (structure.hasHubs || structure.isSmallWorld) && structure.blockFactor(cost);
  if (diagonal) return new NormalFactor(space, structure, diagonal, false);
  const normal = new NormalMatrix();
  const matrix =
    structure.wideRows.length === 0 &&
    structure.terms <= MOST_TERMS * form.matrix.values.length &&
    normal.of(form.matrix, form.weights);
  const multigrid = matrix && Multigrid.of(space, matrix);
  return multigrid ? new NormalMultigrid(normal, multigrid) : undefined;
}
