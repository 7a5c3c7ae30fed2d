import fc from 'fast-check';
import { solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { SparseMatrix } from '../../src/linalg/matrix';
import { Band } from '../../src/linalg/sparse/band';
import { SymmetricFactor } from '../../src/linalg/sparse/factor';
import { NormalFactor } from '../../src/linalg/sparse/normal-factor';
import { NormalStructure } from '../../src/linalg/sparse/normal-structure';
import { Workspace } from '../../src/linalg/workspace';
import { compressedRows, distance, eigen, generator, norm, range } from '../helpers/algebra';
import { forAll } from '../helpers/property';

const supernodal = (space, matrix) => SymmetricFactor.within(space, matrix, Infinity);
const band = (_, matrix) => Band.within(matrix, Infinity);

function normalFactor(space, matrix) {
  const structure = new NormalStructure(matrix);
  return new NormalFactor(space, structure, structure.wholeFactor(Infinity));
}

function factorOf(rows, make, use) {
  const n = rows[0].length;
  const form = { matrix: new SparseMatrix(compressedRows(rows), 'M', rows.length, n) };
  const space = new Workspace(n, 0, '');
  const factor = make(space, form.matrix);
  factor.lift = 0;
  factor.load(form);
  try {
    return use(factor);
  } finally {
    space.release();
  }
}

/** Symmetric, with blocks of variables that share a pattern. */
function randomSymmetric(n, block, density, { uniform, normal }) {
  const linked = range(n, () => range(n, () => uniform() < density));
  const A = range(n, () => range(n, () => 0));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const [a, b] = [Math.floor(i / block), Math.floor(j / block)];
      if (a === b || linked[a][b]) A[i][j] = A[j][i] = normal();
    }
  }
  return A;
}

// Fewer than 12 variables run on the plain kernels.
describe.each([
  ['plain', 1, 11],
  ['SIMD', 12, 90],
])('the %s kernels', (_, min, max) => {
  const cases = fc.record({
    n: fc.integer({ min, max }),
    block: fc.integer({ min: 1, max: 5 }),
    density: fc.constantFrom(0, 0.02, 0.1, 0.5),
    seed: fc.nat(),
  });

  test.each([supernodal, band])(
    'factorize (%o) just the shifts above the lowest eigenvalue, and solve as a dense method does',
    (make) => {
      forAll(cases, 40, ({ n, block, density, seed }) => {
        const random = generator(seed);
        const A = randomSymmetric(n, block, density, random);
        const scale = Float64Array.from(range(n, () => 0.5 + random.uniform()));
        const free = Float64Array.from(range(n, (i) => Number(i === 0 || random.uniform() < 0.8)));
        const kept = range(n).filter((i) => free[i]);
        const onFace = kept.map((i) => kept.map((j) => scale[i] * A[i][j] * scale[j]));
        const edge = -eigen(onFace).values[0];
        const b = free.map((on) => on * random.normal());
        const x = new Float64Array(n);
        factorOf(A, make, (factor) => {
          expect(factor.factorize(edge - 1e-6, { scale, free })).toBe(false);
          expect(factor.factorize(edge + 0.1, { scale, free })).toBe(true);
          factor.solve(b, x, { scale, free });
        });
        const shifted = onFace.map((row, i) =>
          row.map((entry, j) => entry + (i === j) * (edge + 0.1)),
        );
        const expected = solve(
          shifted,
          kept.map((i) => [b[i]]),
        ).to1DArray();
        expect(
          distance(
            kept.map((i) => x[i]),
            expected,
          ),
        ).toBeLessThan(1e-10 * norm(expected));
        expect(x.filter((entry, i) => !free[i] && entry !== 0)).toHaveLength(0);
      });
    },
  );

  test('solve the normal equations of a Jacobian', () => {
    forAll(cases, 30, ({ n, block, seed }) => {
      const { uniform, normal } = generator(seed);
      // Each run of rows joins a few blocks of parameters.
      const width = 1 + (seed % 4);
      const blocks = Math.ceil(n / width);
      const J = range(Math.ceil(n / width ** (seed % 2)), () =>
        range(width > 1 ? 2 : 3, () => Math.floor(blocks * uniform())),
      ).flatMap((joined) =>
        range(block, () =>
          range(n, (j) => (joined.includes(Math.floor(j / width)) ? normal() : 0)),
        ),
      );
      const widest = Math.max(...J.map((row) => row.filter(Boolean).length));
      if (widest ** 2 > 2 * J.flat().filter(Boolean).length) return;
      const normalMatrix = range(n, (i) =>
        range(n, (j) => J.reduce((sum, row) => sum + row[i] * row[j], 0.01 * (i === j))),
      );
      const [b, x] = [Float64Array.from(range(n, normal)), new Float64Array(n)];
      factorOf(J, normalFactor, (factor) => {
        expect(factor.factorize(0.01, {})).toBe(true);
        factor.solve(b, x, {});
      });
      const expected = solve(
        normalMatrix,
        Array.from(b, (entry) => [entry]),
      ).to1DArray();
      expect(distance(x, expected)).toBeLessThan(1e-10 * norm(expected));
    });
  });
});

/** The shape of a graph's factor, if that costs no more than this many products. */
function symbolicOf(n, edges, products = Infinity) {
  const [rows, columns] = [0, 1].map((end) => edges.map((edge) => edge[end]));
  const matrix = new SparseMatrix({ rows, columns, values: rows.map(() => 1) }, 'M', n, n);
  const space = new Workspace(n, 0, '');
  const factor = SymmetricFactor.within(space, matrix, products * (edges.length + 4 * n));
  space.release();
  return factor?.cholesky.symbolic;
}

test('an arrow that points the wrong way has a factor of linear size', () => {
  const { firstValues, panels } = symbolicOf(
    5000,
    range(5000, (i) => [0, i]),
  );
  expect(firstValues[panels]).toBeLessThan(4 * 5000);
});

test('a shuffled grid has a smaller factor than the band of its natural order', () => {
  const side = 100;
  const name = (k) => (k * 7919) % side ** 2;
  const edges = range(side * (side - 1)).flatMap((k) =>
    [1, side].map((step) => [name(k), name(k + step)]),
  );
  const { firstValues, panels } = symbolicOf(side ** 2, edges);
  expect(firstValues[panels]).toBeLessThan(side ** 3 / 2);
});

test('a factor that would fill in is refused', () => {
  const { uniform } = generator(1);
  const edges = range(40_000, () => range(2, () => Math.floor(5000 * uniform())));
  expect(symbolicOf(5000, edges, 250)).toBeUndefined();
});
