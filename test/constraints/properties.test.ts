import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { leastSquares, minimize, solveTRS } from 'trust-region';
import { expect, test } from 'vitest';
import {
  compressedRows,
  diagonalMatrix,
  distance,
  dot,
  generator,
  norm,
  plus,
  quadratic,
  randomRotation,
  range,
  rotated,
  scaled,
  times,
} from '../helpers/algebra';
import { forAll } from '../helpers/property';

const quadraticProblem = (A, b) => ({
  f: (x) => quadratic(A, b, x),
  grad: (x) => plus(times(A, x), b),
  hvp: (_, v) => times(A, v),
});

const symmetric = (eigenvalues, random) =>
  rotated(diagonalMatrix(eigenvalues), randomRotation(eigenvalues.length, random));

/** Tries every active set of min ½xᵀAx + bᵀx with rows·x ≤ limits, of which the first few are equalities. */
function byEnumeration(A, b, rows, limits, equalities) {
  for (let set = 0; set < 2 ** rows.length; set++) {
    const active = range(rows.length).filter((i) => (set >> i) & 1);
    if (active.length > b.length || !range(equalities).every((i) => active.includes(i))) continue;
    const system = [
      ...A.map((row, j) => [...row, ...active.map((i) => rows[i][j])]),
      ...active.map((i) => [...rows[i], ...active.map(() => 0)]),
    ];
    const solution = solve(
      system,
      Matrix.columnVector([...scaled(-1, b), ...active.map((i) => limits[i])]),
    ).getColumn(0);
    const x = solution.slice(0, b.length);
    const lambda = rows.map((_, i) =>
      active.includes(i) ? solution[b.length + active.indexOf(i)] : 0,
    );
    if (
      rows.every((row, i) => dot(row, x) <= limits[i] + 1e-9 && (i < equalities || lambda[i] >= 0))
    ) {
      return { x, lambda };
    }
  }
}

const sizes = fc.tuple(fc.integer({ min: 2, max: 6 }), fc.integer({ min: 1, max: 7 }), fc.nat());

function randomProgram([n, m, seed]) {
  const random = generator(seed);
  const vector = () => range(n, random.normal);
  const [inside, rows, equalities] = [vector(), range(m, vector), Math.min(seed % 3, n - 1, m)];
  const limits = rows.map(
    (row, i) => dot(row, inside) + (i < equalities ? 0 : Math.abs(random.normal())),
  );
  const lower = limits.map((limit, i) => (i < equalities ? limit : -Infinity));
  return { random, vector, rows, limits, lower, equalities };
}

test('a convex quadratic program has the solution and multipliers that enumeration finds', () => {
  forAll(sizes, 80, (size) => {
    const { random, vector, rows, limits, lower, equalities } = randomProgram(size);
    const [A, b] = [
      symmetric(
        vector().map((entry) => 10 ** entry),
        random,
      ),
      scaled(10, vector()),
    ];
    const matrix = size[2] % 2 ? rows : compressedRows(rows);
    const result = minimize(quadraticProblem(A, b), scaled(5, vector()), {
      constraints: [{ matrix, lower, upper: limits }],
    });
    const { x, lambda } = byEnumeration(A, b, rows, limits, equalities);
    expect(result.status).toBe('converged');
    expect(distance(result.x, x)).toBeLessThan(1e-8 * norm(x));
    expect(distance(result.lagrangeMultipliers[0], lambda)).toBeLessThan(1e-6 * (1 + norm(lambda)));
  });
});

test('so does a linear fit under linear constraints', () => {
  forAll(sizes, 40, (size) => {
    const { vector, rows, limits, lower, equalities } = randomProgram(size);
    const J = range(size[0] + 3, vector);
    const y = J.map(() => 5 * vector()[0]);
    const transposed = new Matrix(J).transpose();
    const { x } = byEnumeration(
      transposed.mmul(J).to2DArray(),
      scaled(-1, times(transposed.to2DArray(), y)),
      rows,
      limits,
      equalities,
    );
    const result = leastSquares((p) => plus(times(J, p), y, -1), vector(), {
      constraints: [{ matrix: rows, lower, upper: limits }],
    });
    expect(result.status).toBe('converged');
    expect(distance(result.x, x)).toBeLessThan(1e-7 * norm(x));
  });
});

test('within balls and bounds, a convex function ends where the KKT conditions hold', () => {
  forAll(sizes, 60, (size) => {
    const { random, vector, rows: centers } = randomProgram(size);
    const [pull, terms] = [scaled(3, vector()), range(4, vector)];
    const f = (x) => dot(pull, x) + terms.reduce((sum, term) => sum + Math.exp(dot(term, x)), 0);
    const grad = (x) => terms.reduce((sum, term) => plus(sum, term, Math.exp(dot(term, x))), pull);
    const upper = centers.map((center) => dot(center, center) + Math.exp(random.normal()));
    const fn = (x) => centers.map((center) => distance(x, center) ** 2);
    const {
      x,
      status,
      lagrangeMultipliers: [lambda],
    } = minimize(size[2] % 2 ? { f, grad } : { f }, vector(), {
      bounds: { lower: -0.3 },
      constraints: [{ fn, upper }],
    });
    const slopes = centers.reduce(
      (sum, center, i) => plus(sum, plus(x, center, -1), 2 * lambda[i]),
      grad(x),
    );
    expect(status).toBe('converged');
    fn(x).forEach((value, i) => {
      expect(lambda[i]).toBeGreaterThanOrEqual(0);
      expect(lambda[i] > 0 ? Math.abs(value - upper[i]) : value - upper[i]).toBeLessThan(1e-10);
    });
    expect(
      norm(slopes.map((slope, j) => (x[j] === -0.3 ? Math.min(slope, 0) : slope))),
    ).toBeLessThan(1e-6 * norm(pull));
  });
});

test('a ball constraint on a quadratic agrees with solveTRS', () => {
  forAll(
    fc.tuple(fc.integer({ min: 2, max: 50 }), fc.boolean(), fc.nat()),
    60,
    ([n, isConvex, seed]) => {
      const random = generator(seed);
      const A = symmetric(
        range(n, () => (isConvex ? Math.exp(random.normal()) : random.normal())),
        random,
      );
      // An indefinite matrix may have a second local minimizer, unless b is zero.
      const [b, radius] = [
        range(n, () => (isConvex ? random.normal() : 0)),
        Math.exp(random.normal()),
      ];
      const expected = solveTRS(A, b, { radius });
      const result = minimize(
        quadraticProblem(A, b),
        range(n, () => 0),
        { constraints: [{ fn: (x) => dot(x, x) / 2, jacobian: (x) => x, upper: radius ** 2 / 2 }] },
      );
      expect(result.status).toBe('converged');
      expect(result.f).toBeCloseTo(quadratic(A, b, expected.x), 7);
      expect(result.lagrangeMultipliers[0][0]).toBeCloseTo(expected.multiplier, 5);
    },
  );
});
