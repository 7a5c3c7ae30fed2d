// Problems in which hundreds of limits have to change at once.
import fc from 'fast-check';
import { minimize } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { generator, range } from '../helpers/algebra';
import { isotonic } from '../helpers/isotonic';
import { expectStalled, hash, separable } from '../helpers/objectives';
import { forAll } from '../helpers/property';

const total = (list) => list.reduce((sum, entry) => sum + entry, 0);

/** Rows that are lists of [column, value]. */
function triplets(rows) {
  const entries = rows.flatMap((row, i) => row.map(([j, value]) => [i, j, value]));
  const [places, columns, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  return { rows: places, columns, values };
}

test('a monotone regression from zeros agrees with pooling', () => {
  const n = 10_000;
  const y = range(n, (i) => i / n + 0.3 * Math.abs(hash(i + 1)));
  const squares = separable(
    (x, i) => (x - y[i]) ** 2,
    (x, i) => 2 * (x - y[i]),
    () => 2,
  );
  const matrix = triplets(
    range(n - 1, (i) => [
      [i, -1],
      [i + 1, 1],
    ]),
  );
  const result = minimize(squares, new Float64Array(n), {
    constraints: [{ matrix, lower: 0 }],
    maxIterations: 30,
  });
  expect(result.status, result.message).toBe('converged');
  expect(Math.max(...isotonic(y).map((value, i) => Math.abs(value - result.x[i])))).toBeLessThan(
    1e-9,
  );
});

test.each([
  ['sparse', 1000, 4],
  ['dense', 80, 80],
])('a %s linear programme reaches the optimum that was planted in it', (_, n, width) => {
  forAll(fc.integer({ min: 1, max: 1e6 }), 4, (seed) => {
    const draw = generator(seed).uniform;
    // A large first entry keeps the vertex well conditioned.
    const rows = range(n / 2, (i) =>
      range(width, (k) => [(2 * i + (width < n ? 3 * k * k : k)) % n, draw() + (k ? -0.3 : 1)]),
    );
    // Costs of Aᵀy + z, with z ≥ 0 and zero where x is positive, make x optimal.
    const best = range(n, (j) => (j % 2 ? 0 : draw()));
    const costs = range(n, (j) => (j % 2 ? draw() : 0));
    for (const row of rows) {
      const price = draw() - 0.5;
      for (const [j, value] of row) costs[j] += price * value;
    }
    const linear = separable(
      (x, j) => costs[j] * x,
      (_, j) => costs[j],
      () => 0,
    );
    const equals = rows.map((row) => total(row.map(([j, value]) => value * best[j])));
    const result = minimize(
      linear,
      range(n, () => 1),
      {
        bounds: { lower: 0 },
        constraints: [{ matrix: triplets(rows), equals }],
        maxIterations: 40,
      },
    );
    expect(result.status, result.message).toBe('converged');
    expect(result.f).toBeCloseTo(linear.f(best), 7);
  });
});

describe.each([70, 700])('a mass that is moved by 1 in a time of 1, in %i steps', (steps) => {
  const [n, dt] = [3 * steps, 1 / steps];
  const isForce = (j) => j >= 2 * steps;
  const effort = separable(
    (x, j) => (isForce(j) ? dt * x * x : 0),
    (x, j) => (isForce(j) ? 2 * dt * x : 0),
    (_, j) => (isForce(j) ? 2 * dt : 0),
  );
  const matrix = triplets([
    ...range(steps, (i) => [
      [i, 1],
      ...(i
        ? [
            [i - 1, -1],
            [steps + i - 1, -dt],
          ]
        : []),
    ]),
    ...range(steps, (i) => [
      [steps + i, 1],
      [2 * steps + i, -dt],
      ...(i ? [[steps + i - 1, -1]] : []),
    ]),
    [[steps - 1, 1]],
    [[2 * steps - 1, 1]],
  ]);
  const move = (most) =>
    minimize(effort, new Float64Array(n), {
      bounds: {
        lower: range(n, (j) => (isForce(j) ? -most : -Infinity)),
        upper: range(n, (j) => (isForce(j) ? most : Infinity)),
      },
      constraints: [{ matrix, equals: [...range(2 * steps, () => 0), 1, 0] }],
      maxIterations: 50,
    });

  test('takes the least effort that a force of 5 allows', () => {
    const { status, message, f } = move(5);
    expect(status, message).toBe('converged');
    // The force is a ramp over the share s of the time, where 5·(3 − s²)/12 = 1.
    expect(f).toBeCloseTo(25 * (1 - (2 / 3) * Math.sqrt(0.6)), 1);
  });

  test('is soon found to need a force of more than 3', () =>
    expectStalled(move(3), 'infeasible', []));
});
