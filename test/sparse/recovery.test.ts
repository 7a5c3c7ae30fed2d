import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Recovery } from '../../src/derivatives/sparsity/recovery';
import { Random } from '../../src/support/random';
import { runSync } from '../../src/support/task';
import { generator, range } from '../helpers/algebra';
import { forAll } from '../helpers/property';

/** A symmetric matrix as one map for each row, with entries whose sizes spread over some decades. */
function matrixWith(n, edges, { normal, uniform }, decades = 2) {
  const rows = range(n, () => new Map());
  for (const [i, j] of [...range(n, (i) => [i, i]), ...edges]) {
    const value = normal() * 10 ** (decades * uniform());
    rows[i].set(j, value);
    rows[j].set(i, value);
  }
  return rows;
}

/** Its products, with relative errors of the given size in each term. */
function productsOf(rows, accuracy = 1e-11, error = 0) {
  const { uniform } = generator(1);
  const map = {
    accuracy,
    count: 0,
    input: new Float64Array(rows.length),
    output: new Float64Array(rows.length),
    *apply(v, out) {
      yield* [];
      map.count++;
      out.fill(0);
      rows.forEach((row, i) => {
        for (const [j, value] of row) out[i] += value * v[j] * (1 + error * uniform());
      });
    },
  };
  return map;
}

/** The largest error of an entry, relative to the longer of its row and its column. */
function largestError(rows, { pointers, indices, values }) {
  const sizes = rows.map((row) => Math.hypot(...row.values()));
  let largest = 0;
  rows.forEach((row, i) => {
    const left = new Map(row);
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      left.set(indices[k], (left.get(indices[k]) ?? 0) - values[k]);
    }
    for (const [j, error] of left) {
      largest = Math.max(largest, Math.abs(error) / Math.max(sizes[i], sizes[j]));
    }
  });
  return largest;
}

const recover = (map, allowance = 1000, recovery = new Recovery(new Random(1))) =>
  runSync(recovery.matrixOf(map, allowance, true));

const randomEdges = (n, count, { uniform }) =>
  range(count, () => range(2, () => Math.floor(n * uniform())));

test('a grid is found exactly, with no entry across its edge, in few products', () => {
  const side = 30;
  const edges = range(side ** 2).flatMap((k) => [
    ...(k % side > 0 ? [[k, k - 1]] : []),
    ...(k >= side ? [[k, k - side]] : []),
  ]);
  const rows = matrixWith(side ** 2, edges, generator(1));
  const map = productsOf(rows);
  const matrix = recover(map);
  expect(largestError(rows, matrix)).toBe(0);
  expect(matrix.values).toHaveLength(side ** 2 + 2 * edges.length);
  expect(map.count).toBeLessThan(15);
});

test('any graph is found, with full rows too, and then read again by its colours', () => {
  const cases = fc.record({
    n: fc.integer({ min: 201, max: 700 }),
    degree: fc.integer({ min: 0, max: 5 }),
    hubs: fc.nat(2),
    decades: fc.constantFrom(0, 2, 6),
    seed: fc.nat(),
  });
  forAll(cases, 25, ({ n, degree, hubs, decades, seed }) => {
    const random = generator(seed);
    const spokes = range(hubs).flatMap((hub) => range(n, (i) => [77 * hub, i]));
    const edges = [...randomEdges(n, degree * n, random), ...spokes];
    const recovery = new Recovery(new Random(seed));
    const [first, second] = [0, 1].map(() => matrixWith(n, edges, random, decades));
    expect(largestError(first, recover(productsOf(first), 1000, recovery))).toBeLessThan(1e-9);
    expect(largestError(second, recover(productsOf(second), 1000, recovery))).toBeLessThan(1e-9);
  });
});

test.each([
  ['exact', 1e-11, 0, 100],
  ['rough', 1e-6, 1e-8, 150],
])('a scattered mesh takes few %s products', (_, accuracy, error, most) => {
  const random = generator(2);
  const rows = matrixWith(5000, randomEdges(5000, 15_000, random), random, 1);
  const map = productsOf(rows, accuracy, error);
  expect(largestError(rows, recover(map))).toBeLessThan(10 * accuracy);
  expect(map.count).toBeLessThan(most);
});

test('a dense matrix is given up at once, and a dense core soon after the allowance is spent', () => {
  const random = generator(3);
  const dense = productsOf(matrixWith(300, randomEdges(300, 50_000, random), random));
  expect(recover(dense, 100)).toBeUndefined();
  expect(dense.count).toBeLessThanOrEqual(2);

  const core = randomEdges(100, 4000, random);
  const uneven = productsOf(
    matrixWith(3000, [...core, ...randomEdges(3000, 3000, random)], random),
  );
  expect(recover(uneven, 60)).toBeUndefined();
  expect(uneven.count).toBeLessThan(2 * 60);
});

test('products that are not symmetric give no matrix', () => {
  const rows = matrixWith(300, [], generator(4));
  rows.slice(1).forEach((row, i) => row.set(i, 1));
  expect(recover(productsOf(rows), 200)).toBeUndefined();
});
