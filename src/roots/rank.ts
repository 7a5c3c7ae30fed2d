import { DenseJacobian } from '../derivatives/jacobian.js';
import { PROBE_ABOVE } from '../derivatives/sparsity/products.js';
import type { GaussNewton } from '../least-squares/gauss-newton.js';
import { fullMatrix } from '../linalg/sparse/assembly.js';
import { dependentRows } from '../linalg/sparse/echelon.js';
import { factorizeIfDefinite } from '../linalg/sparse/exact-factor.js';
import { exactNormalFactor } from '../linalg/sparse/exact-normal-factor.js';
import { sparseOf, type Sparse } from '../linalg/sparse/pattern.js';
import { unfixedOf } from '../minimize/context.js';
import type { End } from '../minimize/end.js';
import { COARSE_TOLERANCE } from '../minimize/stopping/tolerances.js';
import { DONE, type Task } from '../support/task.js';
import type { RootResult } from './result.js';

export type Rank = Pick<RootResult, 'degreesOfFreedom' | 'redundant'>;

/** The multiply-adds that an elimination may take: a few seconds' work. */
const MOST_WORK = 1e9;

/** An operator is written out if that takes no more products than this. */
const MOST_PRODUCTS = 2000;

/** JᵀJ is definite beyond its rounding if it stays so with its diagonal lowered by this share. */
const ROUNDING = 1e-13;

/** A term that is below this share of its equation's largest may be the error of a difference. */
const NEGLIGIBLE = 1e-9;

/** Some dense rows, and then the rows of a sparse matrix. */
function stacked(above: readonly Float64Array[], below: Sparse): Sparse {
  const { rows, columns, pointers, indices, values } = below;
  const first = above.length * columns;
  const all = sparseOf(above.length + rows, columns, first + values.length);
  above.forEach((row, i) => {
    all.values.set(row, (all.pointers[i] = i * columns));
  });
  for (let k = 0; k < first; k++) all.indices[k] = k % columns;
  pointers.forEach((pointer, i) => (all.pointers[above.length + i] = first + pointer));
  all.indices.set(indices, first);
  all.values.set(values, first);
  return all;
}

/** The Jacobian's entries, from a dense one's columns or an operator's products. */
function* writtenOut(objective: GaussNewton, { point }: End): Task<Sparse | undefined> {
  const jacobian = yield* objective.jacobianAt(point);
  const [m, n] = [objective.residuals.space.n, point.x.length];
  const isDense = jacobian instanceof DenseJacobian;
  if (!isDense && (n > MOST_PRODUCTS || m * n * n > MOST_WORK * 10)) return undefined;
  const matrix = fullMatrix(m, n);
  const [axis, image] = [new Float64Array(n), new Float64Array(m)];
  for (let j = 0; j < n; j++) {
    axis.fill(0)[j] = 1;
    if (!isDense) yield* jacobian.apply(axis, image);
    const column = isDense ? jacobian.columns.row(j) : image;
    for (let i = 0; i < m; i++) matrix.values[i * n + j] = column[i];
  }
  return matrix;
}

/**
 * Gives the rows and the free columns a largest entry of about 1, so that units do not decide the
 * rank. Entries that cannot matter go first, or a column of rounding errors would count in full.
 */
function equilibrate(
  { rows, pointers, indices, values }: Sparse,
  x: Float64Array,
  free: Float64Array,
): void {
  const reach = x.reduce((most, entry) => Math.max(most, Math.abs(entry)), 1);
  const sizes = new Float64Array(x.length);
  for (let i = 0; i < rows; i++) {
    const [from, to] = [pointers[i], pointers[i + 1]];
    let [term, slope] = [0, 0];
    for (let k = from; k < to; k++) {
      values[k] *= free[indices[k]];
      term = Math.max(term, Math.abs(values[k] * x[indices[k]]));
      slope = Math.max(slope, Math.abs(values[k]));
    }
    for (let k = from; k < to; k++) {
      values[k] = Math.abs(values[k]) * reach > NEGLIGIBLE * term ? values[k] / slope : 0;
      sizes[indices[k]] = Math.max(sizes[indices[k]], Math.abs(values[k]));
    }
  }
  for (let k = 0; k < values.length; k++) values[k] /= sizes[indices[k]] || 1;
}

/** The rank of the equations at the end of a run, beside its active constraints. Nothing if it is too costly to find. */
export function* rankAt(objective: GaussNewton, end: End): Task<Rank | undefined> {
  const { context, point, active } = end;
  // Forward differences are too rough to show that two rows agree.
  if ((yield* objective.refine('speed')) === 'point') yield* objective.evaluate(point);
  yield* objective.linearize(point, undefined, false, null);
  const free = unfixedOf(context);
  const count = free.reduce((sum, on) => sum + on);
  const normals = active?.normals() ?? [];
  const form = yield* objective.sparse?.form(MOST_PRODUCTS) ?? DONE;
  // The usual large system is square and regular, which a factor shows far sooner than elimination.
  if (form && count > PROBE_ABOVE && form.matrix.rows === count && normals.length === 0) {
    const factor = exactNormalFactor(context.space, form.matrix);
    if (factor && factorizeIfDefinite(factor, form, free, -ROUNDING)) {
      return { degreesOfFreedom: 0, redundant: [] };
    }
  }
  const jacobian = form ? form.matrix : yield* writtenOut(objective, end);
  if (!jacobian) return undefined;
  const matrix = stacked(normals, jacobian);
  equilibrate(matrix, point.x, free);
  // A singular root is known no better than this, and so neither is its Jacobian.
  const dependent = dependentRows(matrix, COARSE_TOLERANCE, MOST_WORK);
  return (
    dependent && {
      degreesOfFreedom: count - (matrix.rows - dependent.length),
      redundant: dependent.map((i) => i - normals.length).filter((i) => i >= 0),
    }
  );
}
