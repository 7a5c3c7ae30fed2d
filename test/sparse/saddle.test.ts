import fc from 'fast-check';
import { solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { SparseMatrix } from '../../src/linalg/matrix';
import { IterativeSaddleSolver } from '../../src/linalg/saddle/iterative';
import { SaddleSolver } from '../../src/linalg/saddle/solver';
import { analyzeSaddle, SparseSaddleFactor } from '../../src/linalg/saddle/sparse';
import { Workspace } from '../../src/linalg/workspace';
import { compressedRows, distance, eigen, generator, norm, range } from '../helpers/algebra';
import { forAll } from '../helpers/property';

const sparse = (rows) => new SparseMatrix(compressedRows(rows), 'M', rows.length, rows[0].length);

/** A random matrix in the solver's form and in full, with a right-hand side and its solution. */
function randomSystem({ n, share, density, seed }, curvature, diagonalOf) {
  const { uniform, normal } = generator(seed);
  const m = Math.ceil(share * n);
  const entry = () => (uniform() < density ? normal() : 0);
  const lower = range(n, () => range(n, () => curvature * entry()));
  const H = range(n, (i) => range(n, (j) => lower[Math.max(i, j)][Math.min(i, j)]));
  const J = range(m, (i) => range(n, (j) => (i === j ? 3 : entry())));
  const diagonal = Float64Array.from(range(n + m, (j) => diagonalOf(j < n, uniform())));
  const at = (i, j) => (i < n ? H[i][j] : j < n ? J[i - n][j] : 0);
  const K = range(n + m, (i) =>
    range(n + m, (j) => at(Math.max(i, j), Math.min(i, j)) + (i === j ? diagonal[i] : 0)),
  );
  const b = Float64Array.from(range(n + m, normal));
  return {
    matrix: { hessian: curvature ? sparse(H) : undefined, jacobian: sparse(J), diagonal },
    negatives: eigen(K).values.filter((value) => value < 0).length,
    b,
    expected: solve(
      K,
      Array.from(b, (value) => [value]),
    ).getColumn(0),
  };
}

const cases = (min, max) =>
  fc.record({
    n: fc.integer({ min, max }),
    share: fc.constantFrom(0.1, 0.5, 0.8),
    density: fc.constantFrom(0.03, 0.2, 1),
    seed: fc.nat(),
  });

const quasiDefinite = (isColumn, draw) => (isColumn ? 1 : -1) * (0.1 + draw);

test.each([
  ['plain', 1, 6],
  ['SIMD', 12, 70],
])('the signed %s kernels give the inertia, and solve as a dense method does', (_, min, max) => {
  forAll(cases(min, max), 40, (draw) => {
    const { matrix, negatives, b, expected } = randomSystem(draw, 1, quasiDefinite);
    const { hessian, jacobian } = matrix;
    const space = new Workspace(b.length, 0, '');
    const factor = new SparseSaddleFactor(
      space,
      hessian,
      jacobian,
      analyzeSaddle(hessian, jacobian),
    );
    const x = b.slice();
    expect(factor.factorize(matrix)).toBe(negatives);
    factor.solve(b, x);
    space.release();
    expect(distance(x, expected)).toBeLessThan(1e-7 * norm(expected));
  });
});

describe.each([
  ['dense', 1, 30],
  ['sparse', 65, 80],
])('with a %s factor and zeros on the diagonal', (_, min, max) => {
  test.each([0.02, 1])(
    'refinement undoes the regularization, at a curvature of %d',
    (curvature) => {
      forAll(cases(min, max), 20, (draw) => {
        const system = randomSystem(draw, curvature, (isColumn, size) =>
          isColumn ? 0.5 + size : 0,
        );
        const { matrix, negatives, b, expected } = system;
        const space = new Workspace(b.length, SaddleSolver.footprint(b.length) + 400, '');
        const [solver, given, x] = [new SaddleSolver(space), space.vector(), space.vector()];
        given.set(b);
        expect(solver.prepare(matrix.hessian, matrix.jacobian)).toBe(true);
        expect(solver.factorize(matrix)).toBe(negatives === matrix.jacobian.rows);
        solver.solve(given, x, 1e-13);
        expect(distance(x, expected)).toBeLessThan(1e-10 * norm(expected));
        space.release();
      });
    },
  );
});

test('conjugate gradients stand in for a factor', () => {
  forAll(cases(2, 60), 20, (draw) => {
    const { matrix, b, expected } = randomSystem(draw, 0, quasiDefinite);
    const [solver, x] = [new IterativeSaddleSolver(), b.slice()];
    solver.factorize(matrix);
    solver.solve(b, x);
    expect(distance(x, expected)).toBeLessThan(1e-4 * norm(expected));
  });
});
