import fc from 'fast-check';
import { expect } from 'vitest';
import {
  diagonalMatrix,
  eigen,
  generator,
  norm,
  plus,
  quadratic,
  randomRotation,
  range,
  rotated,
  scaled,
  times,
} from './algebra';

/** The minimum from the spectrum, by duality: the largest −½Σgᵢ²/(λᵢ + λ) − ½λΔ² over admissible λ. */
export function spectralMinimum(values, g, radius, onSphere) {
  const lowest = values.reduce((a, b) => Math.min(a, b));
  const sum = (gap, power) =>
    g.reduce((total, gi, i) => total + (gi && (gi * gi) / (values[i] - lowest + gap) ** power), 0);
  let low = onSphere ? 0 : Math.max(0, lowest);
  let high = low + norm(g) / radius;
  if (sum(low, 2) <= radius ** 2) high = low;
  for (let k = 0; k < 200; k++) {
    const middle = (low + high) / 2;
    if (sum(middle, 2) > radius ** 2) low = middle;
    else high = middle;
  }
  return -0.5 * sum(high, 1) - 0.5 * (high - lowest) * radius ** 2;
}

/** What `converged` promises of the value at the default tolerance, relative to ‖b‖·radius. */
export const PROMISED = 4e-8;

/** Checks the KKT conditions and the value against an eigendecomposition. */
export function expectGlobal({ A, b, radius }, result, onSphere, accuracy = 1e-9) {
  const { values, vectors } = eigen(A);
  const normA = Math.max(...values.map(Math.abs));
  const { x, multiplier } = result;
  const length = norm(x);
  expect(result.status, result.message).toBe('converged');
  const residual = norm(plus(plus(times(A, x), b), x, multiplier));
  expect(residual, 'stationarity').toBeLessThanOrEqual(1.01e-8 * norm(b) + 2e-13 * normA * length);
  expect(length, 'feasibility').toBeLessThanOrEqual(radius * (1 + 1e-14));
  if (onSphere || multiplier !== 0) expect(length / radius, 'complementarity').toBeCloseTo(1, 13);
  if (!onSphere) expect(multiplier).toBeGreaterThanOrEqual(0);
  const slack = (2e-8 * norm(b)) / radius + 1e-12 * normA;
  expect(values[0] + multiplier, 'A + λI ⪰ 0').toBeGreaterThanOrEqual(-slack);
  const minimum = spectralMinimum(values, times(vectors, b), radius, onSphere);
  const allowed =
    1e-9 * Math.abs(minimum) +
    accuracy * norm(b) * (accuracy === PROMISED ? radius : length) +
    1e-13 * normA * length ** 2;
  expect(Math.abs(quadratic(A, b, x) - minimum), 'value').toBeLessThanOrEqual(allowed);
  expect(Math.abs(result.value - minimum), 'reported value').toBeLessThanOrEqual(allowed);
}

/** A problem with a known minimizer on the sphere, whose μ lies `gap` below the lowest eigenvalue. */
export function plant(spectrum, gap, seed, radius = 1) {
  const random = generator(seed);
  const n = spectrum.length;
  const A = rotated(diagonalMatrix(spectrum), randomRotation(n, random));
  const direction = range(n, random.normal);
  const x = scaled(radius / norm(direction), direction);
  const multiplier = gap - Math.min(...spectrum);
  return { A, b: scaled(-1, plus(times(A, x), x, multiplier)), radius, x, multiplier, gap };
}

/** Easy, almost hard and hard problems with well separated eigenvalues of either sign. */
export const plantedProblems = (maxSize) =>
  fc
    .record({
      n: fc.integer({ min: 2, max: maxSize }),
      gap: fc.constantFrom(2, 0.1, 1e-4, 1e-8, 0),
      lowest: fc.constantFrom(-5, -1, 0, 3),
      repeats: fc.constantFrom(1, 1, 2),
      radius: fc.constantFrom(1, 0.01, 30),
      seed: fc.nat(),
    })
    .map(({ n, gap, lowest, repeats, radius, seed }) =>
      plant(
        range(n, (i) => lowest + (i < repeats ? 0 : 1 + (9 * i) / n)),
        gap,
        seed,
        radius,
      ),
    );

/** Unplanted problems over wide ranges of size, spread and radius. */
export const wildProblems = (maxSize) =>
  fc
    .record({
      n: fc.integer({ min: 1, max: maxSize }),
      kind: fc.constantFrom('normal', 'definite', 'outliers', 'singular', 'graded', 'clustered'),
      unitA: fc.integer({ min: -9, max: 8 }),
      unitB: fc.integer({ min: -9, max: 8 }),
      radius: fc.integer({ min: -6, max: 5 }),
      seed: fc.nat(),
    })
    .map(({ n, kind, unitA, unitB, radius, seed }) => {
      const random = generator(seed);
      const eigenvalue = {
        normal: random.normal,
        definite: () => 0.1 + random.uniform(),
        outliers: (i) => random.normal() * (i % 5 === 1 ? 1e4 : 1),
        singular: (i) => (i % 2) * random.uniform(),
        graded: () => 10 ** (-8 * random.uniform()),
        clustered: (i) => (i % 3) - 1 + 1e-9 * random.normal(),
      }[kind];
      const A = rotated(
        diagonalMatrix(scaled(10 ** unitA, range(n, eigenvalue))),
        randomRotation(n, random),
      );
      return { A, b: scaled(10 ** unitB, range(n, random.normal)), radius: 10 ** radius };
    });

export const asFunction = (A) => (v) => times(A, v);

/** A diagonal matrix as a function that fills `out`. */
export const diagonalOperator = (d) => (v, out) => {
  for (let i = 0; i < d.length; i++) out[i] = d[i] * v[i];
};
