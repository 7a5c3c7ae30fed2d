import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { sketchPreconditioner, solveBTRS, solveTRS } from 'trust-region';
import { expect, test } from 'vitest';
import { Workspace } from '../../src/linalg/workspace';
import { phi, VariableMetric } from '../../src/subproblem/metric';
import { reflectLPR } from '../../src/subproblem/paper/reflection';
import { diagonalSolver } from '../../src/subproblem/preconditioner';
import { Sphere } from '../../src/subproblem/sphere';
import { runSync } from '../../src/support/task';
import {
  distance,
  dot,
  eigen,
  generator,
  norm,
  plus,
  quadratic,
  range,
  scaled,
  times,
} from '../helpers/algebra';
import { forAll } from '../helpers/property';
import { diagonalOperator, expectGlobal, plant, plantedProblems } from '../helpers/subproblems';

function vectorIn(space, entries) {
  const vector = space.vector();
  vector.set(entries);
  return vector;
}

test('Algorithm 2 stays in S_E', () => {
  forAll(
    plantedProblems(10).filter(({ gap, b }) => gap > 1e-6 && b.length > 2),
    60,
    ({ A, b, radius }) => {
      const [u] = eigen(A).vectors;
      const signs = [];
      // Fifteen products of sixty all belong to the first start.
      const onIteration = ({ x, matvecs, residualNorm }) =>
        signs.push(dot(u, b) * dot(u, x)) && (matvecs >= 15 || residualNorm < 1e-6 * norm(b));
      solveBTRS(A, b, { radius, method: 'double-start', maxMatvecs: 60, onIteration });
      expect(Math.max(...signs.slice(0, 15))).toBeLessThanOrEqual(1e-14 * radius ** 2);
    },
  );
});

test('the reflection lowers q by at least α²/(μmax − λ₁)', () => {
  forAll(fc.tuple(fc.integer({ min: 2, max: 10 }), fc.nat()), 60, ([n, seed]) => {
    // A negative gap plants a stationary point with μ above λ₁, which is therefore not global.
    const { A, b, x } = plant(
      range(n, (i) => 2 * i - 3),
      -0.7,
      seed,
    );
    const { values, vectors } = eigen(A);
    const highest = solveBTRS(
      A.map((row) => scaled(-1, row)),
      scaled(-1, b),
      { method: 'dense' },
    ).multiplier;
    const space = new Workspace(n, 100, 'test');
    const reflected = vectorIn(space, x);
    reflectLPR(space, vectorIn(space, vectors[0]), reflected);
    const bound = dot(vectors[0], b) ** 2 / (highest - values[0]);
    expect(quadratic(A, b, x) - quadratic(A, b, reflected)).toBeGreaterThanOrEqual(bound - 1e-13);
  });
});

test('φ keeps its bounds', () => {
  const real = (min, max) => fc.double({ min, max, noNaN: true });
  forAll(
    fc.tuple(real(-20, 20), real(-10, 10), real(1e-3, 1), real(1, 1e3)),
    500,
    ([alpha, lowest, epsilon, gamma]) => {
      let w = 0.3;
      for (let k = 0; k < 60; k++) w = Math.exp(-1 - w);
      const bound = ((w + 1) / (2 * gamma)) * (1 - Math.tanh((w + 1) / 2)) + epsilon;
      const value = phi(alpha, lowest, epsilon, gamma);
      expect(value).toBeGreaterThan(-lowest);
      expect(value - Math.max(alpha, -lowest)).toBeGreaterThanOrEqual(-1e-13);
      expect(value - Math.max(alpha, -lowest)).toBeLessThanOrEqual(bound + 1e-13);
    },
  );
});

test("the Hessian's spectrum lies in that of the preconditioned A − μI", () => {
  const easy = plantedProblems(8).filter(({ gap }) => gap >= 0.1);
  forAll(easy, 60, ({ A, b, x: point, radius, multiplier }) => {
    const n = b.length;
    const space = new Workspace(n, 200, 'test');
    const sphere = new Sphere(space);
    const metric = (sphere.metric = new VariableMetric(
      diagonalSolver(Float64Array.from(A, (row, i) => row[i])),
      1,
    ));
    runSync(sphere.moveTo(vectorIn(space, scaled(1 / radius, point)), multiplier));
    const [input, output] = [
      vectorIn(
        space,
        range(n, () => 1),
      ),
      space.vector(),
    ];
    runSync(metric.solve(input, output));
    const root = Array.from(output, Math.sqrt);
    const shifted = A.map((row, i) => row.map((entry, j) => entry + (i === j ? multiplier : 0)));
    const outer = eigen(
      shifted.map((row, i) => row.map((entry, j) => root[i] * entry * root[j])),
    ).values;
    // Hess = Pₓ·Mₓ⁻¹·(A − μI)·Pₓ. It is symmetric in the coordinates Mₓ^½·η.
    const hessian = range(n, (j) => {
      input.set(range(n, (i) => (i === j ? root[j] : 0)));
      sphere.project(input);
      expect(Math.abs(dot(input, point))).toBeLessThan(1e-12 * radius * root[j] * n);
      input.set(times(shifted, input));
      runSync(sphere.gradient(input, output));
      return Array.from(output, (entry, i) => entry / root[i]);
    });
    expect(Matrix.sub(hessian, new Matrix(hessian).transpose()).norm()).toBeLessThan(
      1e-10 * outer.at(-1),
    );
    // The lowest eigenvalue is the zero of the normal direction.
    const inner = eigen(hessian).values.slice(1);
    expect(inner[0]).toBeGreaterThanOrEqual(outer[0] * (1 - 1e-9));
    expect(inner.at(-1) / inner[0]).toBeLessThanOrEqual((outer.at(-1) / outer[0]) * (1 + 1e-9));
  });
});

test('a sketch recovers an indefinite matrix of its own rank, and counts the eigenvalue 0', () => {
  const { A } = plant([-7, 4, 9, 0, 0, 0, 0], 1, 1);
  const sketch = sketchPreconditioner(A, { rank: 3 });
  const v = range(7, generator(2).normal);
  const out = new Float64Array(7);
  sketch.solveShifted(8, Float64Array.from(v), out);
  expect(
    distance(out, solve(Matrix.eye(7).mul(8).add(A), Matrix.columnVector(v)).to1DArray()),
  ).toBeLessThan(1e-12);
  expect(sketch.minEigenvalue).toBeCloseTo(-7, 12);
  expect(sketchPreconditioner(plant([1, 2, 3], 1, 1).A, { rank: 2 }).minEigenvalue).toBe(0);
});

test('the sketch cuts the products of Riemannian CG fivefold on a spiked spectrum', () => {
  const d = range(600, (i) => (i < 39 ? 10 ** (2 + (4 * i) / 38) : -5 + (15 * i) / 600));
  const x = range(600, generator(3).normal);
  const b = scaled(
    -1 / norm(x),
    plus(
      x.map((entry, i) => entry * d[i]),
      x,
      5,
    ),
  );
  const A = diagonalOperator(d);
  const preconditioner = sketchPreconditioner(A, { size: 600 });
  const plain = solveBTRS(A, b, { method: 'reflection' });
  const sketched = solveBTRS(A, b, { method: 'reflection', preconditioner });
  expect(sketched.converged).toBe(true);
  expect(5 * (sketched.matvecs + preconditioner.matvecs)).toBeLessThan(plain.matvecs);
});

test('a semidefinite A needs one start on the augmented route', () => {
  const problem = plant([0, 1, 2, 5], 0.5, 4);
  const options = { method: 'double-start', route: 'augmented' };
  const single = solveTRS(problem.A, problem.b, { ...options, semidefinite: true });
  expectGlobal(problem, single, false);
  expect(single.matvecs).toBeLessThan(solveTRS(problem.A, problem.b, options).matvecs);
});
