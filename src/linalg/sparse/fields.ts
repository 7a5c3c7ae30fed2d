import type { Sparse } from './pattern.js';

/** Links between the fields of a model cancel within a row, to this share or less. */
const CANCELLING = 0.1;
const ROWS_SAMPLED = 101;

/**
 * The field that each variable belongs to, such as a direction of displacement, where several lie
 * node by node or one after another. A constant in one field alone then has little energy.
 */
export function fieldsOf({ rows, pointers, indices, values }: Sparse): (i: number) => number {
  for (const count of [6, 4, 3, 2]) {
    for (const run of rows % count ? [] : count > 3 ? [1] : [1, rows / count]) {
      const fieldOf = (i: number): number => Math.floor(i / run) % count;
      let [net, gross] = [0, 0];
      for (let sample = 1; sample <= ROWS_SAMPLED; sample++) {
        const i = (sample * 1000003) % rows;
        let sum = 0;
        for (let k = pointers[i]; k < pointers[i + 1]; k++) {
          if (fieldOf(indices[k]) === fieldOf(i)) continue;
          sum += values[k];
          gross += Math.abs(values[k]);
        }
        net += Math.abs(sum);
      }
      if (net < CANCELLING * gross) return fieldOf;
    }
  }
  return () => 0;
}
