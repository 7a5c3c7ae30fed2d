import fc from 'fast-check';
import { sketchPreconditioner, solveBTRS, solveTRS } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { distance, generator, randomRotation, rotated, scaled, times } from '../helpers/algebra';
import { forAll } from '../helpers/property';
import {
  asFunction,
  expectGlobal,
  plantedProblems,
  PROMISED,
  wildProblems,
} from '../helpers/subproblems';

const solvers = [
  ['TRS', solveTRS, false],
  ['BTRS', solveBTRS, true],
];

describe.each(solvers)('%s', (_, solve, onSphere) => {
  test.each(['riemannian', 'dense'])('%s meets the KKT conditions at every scale', (method) => {
    forAll(fc.oneof(wildProblems(30), plantedProblems(30)), 300, (problem) => {
      const { A, b, radius } = problem;
      expectGlobal(problem, solve(asFunction(A), b, { radius, method }), onSphere);
    });
  });

  test.each([
    { method: 'double-start' },
    { method: 'reflection', inner: 'cg' },
    { method: 'reflection', inner: 'descent' },
  ])('%o agrees with the oracle', (options) => {
    forAll(plantedProblems(8), 60, (problem) => {
      const { A, b, radius } = problem;
      expectGlobal(problem, solve(A, b, { radius, ...options }), onSphere, PROMISED);
    });
  });

  test.each(['riemannian', 'reflection'])(
    'a preconditioner never changes the answer of %s',
    (method) => {
      const kinds = fc.constantFrom('diagonal', 'unrelated', 'sketch', 'exact', 'own');
      forAll(fc.tuple(plantedProblems(12), kinds), 100, ([problem, kind]) => {
        const { A, b, radius } = problem;
        const preconditioner = {
          diagonal: () => ({ diagonal: A.map((row, i) => row[i]) }),
          unrelated: () => ({ diagonal: A.map((_, i) => 3 * Math.sin(i)) }),
          sketch: () => sketchPreconditioner(A, { rank: Math.ceil(A.length / 3) }),
          exact: () => sketchPreconditioner(A),
          own: () => ({
            minEigenvalue: 2,
            solveShifted: (shift, v) => v.map((entry) => entry / (2 + shift)),
          }),
        }[kind]();
        expectGlobal(problem, solve(A, b, { radius, method, preconditioner }), onSphere, PROMISED);
      });
    },
  );

  test('a warm start never changes the answer', () => {
    forAll(
      fc.tuple(fc.oneof(wildProblems(20), plantedProblems(20)), fc.nat()),
      150,
      ([problem, seed]) => {
        const { A, b, radius } = problem;
        const warmStart = b.map(generator(seed).normal);
        expectGlobal(problem, solve(A, b, { radius, warmStart }), onSphere);
      },
    );
  });

  test('the solution turns with a rotation, and follows a change of units', () => {
    const easy = plantedProblems(15).filter(({ gap, multiplier }) => gap >= 0.1 && multiplier > 0);
    forAll(
      fc.tuple(easy, fc.nat(), fc.integer({ min: -8, max: 8 })),
      60,
      ([{ A, b, radius }, seed, power]) => {
        const options = { radius, method: 'riemannian', tolerance: 1e-11 };
        const { x, value } = solve(A, b, options);
        const Q = randomRotation(b.length, generator(seed));
        const turned = solve(rotated(A, Q), times(Q.to2DArray(), b), options);
        expect(distance(turned.x, times(Q.to2DArray(), x))).toBeLessThan(1e-8 * radius);
        const unit = 10 ** power;
        const steeper = solve(
          A.map((row) => scaled(unit, row)),
          scaled(unit, b),
          options,
        );
        expect(steeper.value / unit / value).toBeCloseTo(1, 9);
        const wider = solve(A, scaled(unit, b), { ...options, radius: radius * unit });
        expect(distance(scaled(1 / unit, wider.x), x)).toBeLessThan(1e-8 * radius);
      },
    );
  });
});

test('TRS equals BTRS whenever its solution is on the boundary', () => {
  forAll(plantedProblems(20), 100, ({ A, b, radius }) => {
    const ball = solveTRS(asFunction(A), b, { radius });
    const sphere = solveBTRS(asFunction(A), b, { radius });
    const slack = 1e-9 * radius ** 2;
    if (ball.onBoundary) expect(Math.abs(ball.value - sphere.value)).toBeLessThan(slack);
    else expect(ball.value).toBeLessThan(sphere.value + slack);
  });
});

test('TRS equals the BTRS of the matrix augmented by a zero row and column', () => {
  forAll(plantedProblems(15), 100, ({ A, b, radius }) => {
    const augmented = [[0, ...b.map(() => 0)], ...A.map((row) => [0, ...row])];
    const sphere = solveBTRS(asFunction(augmented), [0, ...b], { radius });
    expect(Math.abs(solveTRS(A, b, { radius }).value - sphere.value)).toBeLessThan(
      1e-9 * radius ** 2,
    );
  });
});

describe.each(['interior-first', 'augmented'])('the route %s', (route) => {
  test.each(['riemannian', 'dense', 'reflection', 'double-start'])(
    'solves the TRS with %s',
    (method) => {
      const separated = plantedProblems(8).filter(
        ({ gap, multiplier }) => gap >= 0.1 || Math.abs(multiplier) > 0.1,
      );
      forAll(separated, 40, (problem) => {
        const { A, b, radius } = problem;
        expectGlobal(problem, solveTRS(A, b, { radius, method, route }), false, PROMISED);
      });
    },
  );
});

test.each(['riemannian', 'dense', 'reflection'])(
  '%s reports the hard case when it was planted',
  (method) => {
    const clear = plantedProblems(12).filter(({ gap }) => gap === 0 || gap >= 1e-4);
    forAll(clear, 100, ({ A, b, radius, gap }) => {
      expect(solveBTRS(A, b, { radius, method }).hardCase).toBe(gap === 0);
    });
  },
);
