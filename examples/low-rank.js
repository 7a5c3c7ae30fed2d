// Factorizes a matrix as U·Vᵀ from U = V = 0: a saddle, where the gradient gives no direction.
import { minimize } from 'trust-region';
import { autodiff, sum } from 'trust-region/autodiff';
import { seededNormal } from './noise.js';

const [ROWS, COLUMNS, RANK] = [60, 40, 3];
const normal = seededNormal(3);
const range = (count, entry) => Array.from({ length: count }, (_, i) => entry(i));

// x holds the columns of U and V in turn. Entry e of the matrix needs these two entries of a pair.
const rowOf = range(ROWS * COLUMNS, (e) => Math.floor(e / COLUMNS));
const columnOf = range(ROWS * COLUMNS, (e) => ROWS + (e % COLUMNS));
const pairs = range(RANK, () => range(ROWS + COLUMNS, normal));
const target = rowOf.map((i, e) =>
  pairs.reduce((total, pair) => total + pair[i] * pair[columnOf[e]], 0),
);

const misfit = autodiff((x) => {
  const outerProducts = range(RANK, (k) => {
    const pair = x.slice(k * (ROWS + COLUMNS), (k + 1) * (ROWS + COLUMNS));
    return pair.gather(rowOf).mul(pair.gather(columnOf));
  });
  return sum(
    outerProducts
      .reduce((a, b) => a.add(b))
      .sub(target)
      .square(),
  );
});

const zeros = new Float64Array(RANK * (ROWS + COLUMNS));
for (const secondOrder of [false, true]) {
  const { f, status, iterations } = minimize(misfit, zeros, { secondOrder });
  console.log(
    `secondOrder: ${secondOrder}: ${status} in ${iterations} iterations, misfit ${f.toExponential(1)}`,
  );
}
