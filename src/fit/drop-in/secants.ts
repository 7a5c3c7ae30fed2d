import type { Call } from './call.js';

/**
 * Writes the Jacobian's columns by differences over the user's own long steps, which span the
 * steps of a rounded or table-driven model. They are central, and stay within the bounds.
 */
export function secantColumns(
  residuals: (p: Float64Array) => Float64Array,
  { lower, upper, steps }: Call,
  p: Float64Array,
  columns: readonly Float64Array[],
): void {
  const moved = p.slice();
  const at = (j: number, value: number): Float64Array => {
    moved[j] = value;
    const result = residuals(moved);
    moved[j] = p[j];
    return result;
  };
  columns.forEach((column, j) => {
    const size = Math.abs(steps[j]);
    const [below, above] = [Math.max(p[j] - size, lower[j]), Math.min(p[j] + size, upper[j])];
    // One side may lie outside the model's domain.
    for (const [from, to] of [
      [below, above],
      [p[j], above],
      [below, p[j]],
    ]) {
      if (!(from < to)) continue;
      column.set(at(j, to));
      at(j, from).forEach((value, i) => (column[i] = (column[i] - value) / (to - from)));
      if (column.every(Number.isFinite)) return;
    }
    column.fill(0);
  });
}
