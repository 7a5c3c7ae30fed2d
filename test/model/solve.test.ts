import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { leastSquares, minimize } from 'trust-region';
import { autodiff, concat, defineOperation, math } from 'trust-region/autodiff';
import { euclidean, positiveDefinite, product, sphere, stiefel } from 'trust-region/manifolds';
import {
  conjugate,
  constraints,
  costs,
  cross,
  quaternionFromVector,
  quaternionProduct,
  residuals,
  rotate,
  solve,
  variables,
  wrapAngle,
} from 'trust-region/model';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { range } from '../helpers/algebra.js';
import { drawsFrom } from '../helpers/manifold-problems.js';
import { forAll } from '../helpers/property.js';

const flat = (rows) => Array.from(rows, (row) => (typeof row === 'number' ? row : [...row])).flat();
const gap = (a, b, seen) => b.sub(a).sub(seen);

function expectNear(actual, expected, digits) {
  expect(flat(actual)).toHaveLength(flat(expected).length);
  const values = flat(actual);
  flat(expected).forEach((entry, i) => expect(values[i]).toBeCloseTo(entry, digits));
}

/** Heights in a row, the first of them fixed, with each step measured. */
function levelling(steps) {
  const heights = variables(
    range(steps.length + 1, () => 0),
    { fixed: [0] },
  );
  const ends = [0, 1].map((end) => heights.at(range(steps.length, (k) => k + end)));
  return { heights, part: residuals(gap, [...ends, steps]) };
}

afterEach(() => vi.restoreAllMocks());

describe('solve', () => {
  it('gives each group in its own shape, and keeps fixed and unused rows', () => {
    const start = Object.freeze(
      [
        [1, 2],
        [0, 0],
        [8, 9],
      ].map(Object.freeze),
    );
    const [rows, numbers] = [variables(start, { fixed: [0] }), variables(new Float32Array(2))];
    const result = solve(
      [
        residuals(gap, [rows.at(0), rows.at([1]), new Matrix([[3, 4]])]),
        residuals((x, y) => x.sub(y), [numbers, [5, 6]]),
      ],
      { covariance: true, absoluteSigma: true },
    );
    expect(result).toMatchObject({ converged: true, cost: expect.closeTo(0, 20) });
    expect(result.get(rows).map((row) => row.constructor)).toEqual(range(3, () => Float64Array));
    expectNear(result.get(rows), [1, 2, 4, 6, 8, 9], 12);
    expect(result.get(numbers)).toBeInstanceOf(Float64Array);
    expectNear(result.get(numbers), [5, 6], 12);
    expectNear(result.standardErrorsOf(rows), [0, 0, 1, 1, Infinity, Infinity], 12);
  });

  it.each([30, 3000])('has errors that grow as a random walk along %i steps', (count) => {
    const { heights, part } = levelling(range(count, () => 2));
    const result = solve([part], { covariance: true, absoluteSigma: true });
    expectNear(
      result.get(heights),
      range(count + 1, (k) => 2 * k),
      7,
    );
    expectNear(result.standardErrorsOf(heights), range(count + 1, Math.sqrt), 7);
  });

  const RHOS = {
    huber: (z) => (z < 1 ? z : 2 * Math.sqrt(z) - 1),
    cauchy: Math.log1p,
    soft_l1: (z) => 2 * (Math.sqrt(1 + z) - 1),
    arctan: Math.atan,
  };

  it.each(Object.entries(RHOS))(
    'lets %s act on whole blocks, with costs and without',
    (loss, rho) => {
      forAll(fc.tuple(fc.nat(), fc.constantFrom(1, 3)), 4, ([seed, width]) => {
        const draw = drawsFrom(seed);
        const points = range(41, (k) =>
          range(width, () => 0.3 * draw() + (k % 8 ? 0 : 9 * draw())),
        );
        const square = (x, point) => point.reduce((sum, entry, j) => sum + (x[j] - entry) ** 2, 0);
        const f = (x) =>
          points.reduce((sum, point) => sum + rho(square(x, point) / 0.25) / 8, 0) +
          square(x, range(width)) / 2;
        const start = range(width, () => 0);
        const centre = variables([start]);
        const robust = residuals((x, point) => x.sub(point), [centre.at(0), points], {
          loss,
          lossScale: 0.5,
        });
        const oracle = minimize(f, start);
        for (const prior of [
          residuals((x) => x.sub(range(width)), [centre]),
          costs((x) => x.sub(range(width)).square().sum().div(2), [centre]),
        ]) {
          const result = solve([robust, prior]);
          expect(result).toMatchObject({ converged: true, f: expect.closeTo(oracle.f, 10) });
          expect('cost' in result).toBe('residuals' in result);
          expectNear(result.get(centre), oracle.x, 6);
        }
      });
    },
  );

  it('shares parameters between data sets as a flat fit does', () => {
    const draw = drawsFrom(1);
    const [sets, times] = [range(60, (k) => k % 3), range(60, (k) => k / 20)];
    const seen = times.map((t, k) => (1 + sets[k]) * Math.exp(-0.7 * t) + 0.01 * draw());
    const [sizes, rate] = [variables([1, 1, 1]), variables([1])];
    const part = residuals(
      (a, k, t, y) => math`${a} * exp(-${k} * ${t}) - ${y}`,
      [sizes.at(sets), rate.at(0), times, seen],
    );
    const result = solve([part], { covariance: true });
    const oracle = leastSquares(
      (x) => times.map((t, k) => x[sets[k]] * Math.exp(-x[3] * t) - seen[k]),
      [1, 1, 1, 1],
      { covariance: true },
    );
    expectNear([result.get(sizes), result.get(rate)], oracle.x, 8);
    expectNear([sizes, rate].map(result.standardErrorsOf), oracle.standardErrors, 8);
  });

  it.each([20, 600])('minimizes an energy of %i variables within bounds', (n) => {
    const data = range(n, (k) => Math.sin(k / 3));
    const u = variables(data, { lower: -0.5, upper: range(n, (k) => 0.2 + k / n) });
    const link = (a, b) => math`sqrt(0.1 + (${a} - ${b})^2)`;
    const result = solve([
      costs((x, d) => x.sub(d).square(), [u, data]),
      costs(link, [u.at(range(n - 1)), u.at(range(n - 1, (k) => k + 1))]),
    ]);
    const f = autodiff((x) =>
      x
        .sub(data)
        .square()
        .sum()
        .add(link(x.slice(1), x.slice(0, -1)).sum()),
    );
    expect(result.status).toBe('converged');
    expectNear(
      result.get(u),
      minimize(f, data, { bounds: { lower: -0.5, upper: range(n, (k) => 0.2 + k / n) } }).x,
      8,
    );
  });

  it.each([3, 200])(
    'projects %i points on a disc and a line, with multipliers by part',
    (count) => {
      const targets = range(count, (k) => [2 + k / count, 5]);
      const points = variables(range(count, () => [0, 0]));
      const limits = [
        constraints((p) => p.dot(p), [points], { upper: 1 }),
        constraints(([, y]) => y, [points], { equals: range(count, () => 0.6) }),
        constraints(([x]) => x, [points.at([])], { lower: 9 }),
      ];
      for (const objective of [
        residuals((p, t) => p.sub(t), [points, targets]),
        costs((p, t) => p.sub(t).square().sum().div(2), [points, targets]),
      ]) {
        const result = solve([objective, ...limits]);
        expect(result.status).toBe('converged');
        expectNear(
          result.get(points),
          range(count, () => [0.8, 0.6]),
          8,
        );
        expect(result.lagrangeMultipliers.map(({ length }) => length)).toEqual([count, count, 0]);
        expectNear(
          result.lagrangeMultipliers[0].map(Math.abs),
          targets.map(([x]) => (x - 0.8) / 1.6),
          6,
        );
      }
      expect(solve(limits)).toMatchObject({ converged: true, cost: 0 });
    },
  );

  it.each([4, 120])('recovers a ring of %i poses in space', (count) => {
    const draw = drawsFrom(count);
    const pose = product(euclidean(3), sphere(4));
    const truth = range(count, () => pose.project(range(7, draw)));
    const between = (a, b) => [
      rotate(conjugate(a.slice(3)), concat(b.slice(0, 3)).sub(a.slice(0, 3))),
      quaternionProduct(conjugate(a.slice(3)), b.slice(3)),
    ];
    const [from, to] = [range(count), range(count, (k) => (k + 1) % count)];
    const measured = from.map((k) => concat(between(truth[k], truth[to[k]])).values);
    const poses = variables(
      truth.map((row, k) => row.map((entry) => entry + (k && 0.1 * draw()))),
      { manifold: pose, fixed: [0] },
    );
    const error = (a, b, z) => concat(between(a, b)).sub(z);
    const args = [poses.at(from), poses.at(to), measured];
    for (const part of [
      residuals(error, args),
      residuals(error, args, { loss: 'cauchy' }),
      costs(
        (...own) =>
          error(...own)
            .square()
            .sum(),
        args,
      ),
    ]) {
      const result = solve([part]);
      expect(result.status).toBe('converged');
      expectNear(result.get(poses), truth, 7);
    }
  });

  it('mixes groups on manifolds of every kind', () => {
    const draw = drawsFrom(2);
    const manifolds = [sphere(50), stiefel(3, 2), positiveDefinite(2), euclidean(2)];
    for (const some of [manifolds, manifolds.slice(1)]) {
      const point = (manifold) =>
        manifold.project(range(manifold.length, (k) => Number(k % 3 === 0) + 0.2 * draw()));
      const targets = some.map((manifold) => range(17, () => point(manifold)));
      const groups = some.map((manifold) =>
        variables(
          range(17, () => point(manifold)),
          { manifold },
        ),
      );
      const result = solve(
        groups.map((group, k) => residuals((x, t) => x.sub(t), [group, targets[k]])),
      );
      expect(result.status).toBe('converged');
      groups.forEach((group, k) => expectNear(result.get(group), targets[k], 7));
    }
  });

  it('solves again with new data and starts, and neither traces nor compiles', () => {
    const traced = vi.fn(gap);
    const heights = variables(
      range(501, () => 0),
      { fixed: [0] },
    );
    const part = residuals(traced, [
      heights.at(range(500)),
      heights.at(range(500, (k) => k + 1)),
      range(500, () => 1),
    ]);
    const first = solve([part]);
    const compiled = vi.spyOn(WebAssembly, 'Module');
    part.set(
      2,
      range(500, () => 3),
    );
    heights.set(first.get(heights).map((height) => height + 10));
    const second = solve([part], { warmStart: first });
    expectNear(
      second.get(heights),
      range(501, (k) => 10 + 3 * k),
      8,
    );
    expectNear(first.get(heights), range(501), 8);
    expect([traced.mock.calls.length, compiled.mock.calls.length]).toEqual([1, 0]);
  });

  it('takes products of wide blocks without their entries', () => {
    const draw = drawsFrom(3);
    const rows = range(101, () => range(60, draw));
    const loss = (w, row) => w.dot(row).add(1).exp();
    const weights = variables([range(60, () => 0)]);
    const objective = costs(loss, [weights.at(0), rows]);
    const limit = (w) => w.dot(w).sqrt();
    weights.set([range(60, () => 0.01)]);
    const result = solve([objective, constraints(limit, [weights], { upper: 0.3 })]);
    const f = autodiff((w) => concat(rows.map((row) => loss(w, row))).sum());
    const oracle = minimize(
      f,
      range(60, () => 0.01),
      { constraints: [{ fn: (w) => Math.hypot(...w), upper: 0.3 }] },
    );
    expect([result.status, result.evaluations.hessian]).toEqual(['converged', undefined]);
    expectNear(result.get(weights), oracle.x, 6);
  });

  it('copies its data, and keeps many models apart', () => {
    const steps = range(40, () => 0);
    const models = range(20, (k) => levelling(steps.fill(k)));
    for (const [k, { heights, part }] of [...models.entries(), ...models.entries()]) {
      expect(solve([part]).get(heights)[40]).toBeCloseTo(40 * k, 9);
    }
  });

  it('takes an operation that the user has defined', () => {
    const cosh = defineOperation({
      value: Math.cosh,
      derivative: Math.sinh,
      secondDerivative: Math.cosh,
    });
    const x = variables(range(33, () => 0));
    expectNear(
      solve([costs((own, k) => cosh(own.sub(k.div(9))), [x, range(33)])]).get(x),
      range(33, (k) => k / 9),
      9,
    );
  });

  it('names the block that is not finite at the start', () => {
    const result = solve([costs((x) => x.log(), [variables([1, 2, -3])])]);
    expect(result).toMatchObject({
      status: 'non-finite',
      message: expect.stringContaining('Block 2 of part 0'),
    });
  });
});

describe('rotations', () => {
  const vectors = fc.tuple(fc.nat(), fc.constantFrom(0, 1e-9, 1e-4, 1, 5));

  it("agree with Rodrigues's formula, and compose", () => {
    forAll(vectors, 40, ([seed, angle]) => {
      const draw = drawsFrom(seed);
      const [[x, y, z], v, other] = [
        sphere(3).project(range(3, draw)),
        range(3, draw),
        sphere(4).project(range(4, draw)),
      ];
      const K = new Matrix([
        [0, -z, y],
        [z, 0, -x],
        [-y, x, 0],
      ]);
      const R = Matrix.eye(3)
        .add(Matrix.mul(K, Math.sin(angle)))
        .add(K.mmul(K).mul(1 - Math.cos(angle)));
      const q = quaternionFromVector([x * angle, y * angle, z * angle]);
      expectNear(cross([x, y, z], v).values, K.mmul(Matrix.columnVector(v)).to1DArray(), 14);
      expectNear(rotate(q, v).values, R.mmul(Matrix.columnVector(v)).to1DArray(), 13);
      expectNear(
        rotate(quaternionProduct(other, q), v).values,
        rotate(other, rotate(q, v)).values,
        13,
      );
      expectNear(rotate(conjugate(q), rotate(q, v)).values, v, 13);
    });
  });

  it('have derivatives at no rotation, and across a whole turn', () => {
    expectNear(
      autodiff((w) => rotate(quaternionFromVector(w), [1, 0, 0]).at(1)).grad([0, 0, 0]),
      [0, 0, 1],
      15,
    );
    const { f, grad } = autodiff(([angle]) => wrapAngle(angle));
    expectNear([f([7]), f([-4]), grad([7])], [7 - 2 * Math.PI, 2 * Math.PI - 4, 1], 14);
  });
});

describe('bad input', () => {
  const group = variables([1, 2, 3]);
  const part = residuals(gap, [group, group, [1, 2, 3]]);
  const withArguments =
    (...args) =>
    () =>
      residuals(gap, args);

  it.each([
    [
      withArguments(group, group.at([0, 3, 1]), [1, 2, 3]),
      'The index in row 1 of argument 1 of residuals must be an integer from 0 to 2, but it is 3.',
    ],
    [withArguments(group.at([0.5]), group.at(0), [1]), 'row 0 of argument 0'],
    [withArguments(group, group.at(-1), [1, 2, 3]), 'argument 1 of residuals must be an integer'],
    [
      withArguments(group, group, [1, 2]),
      'Argument 2 of residuals has 2 rows, but argument 0 has 3.',
    ],
    [
      withArguments(group, group, [1, NaN, 3]),
      'Row 1 of argument 2 of residuals must be a finite number, but it is NaN.',
    ],
    [withArguments(group, group, [[1], [2], ['3']]), 'Entry 0 in row 2 of argument 2'],
    [
      withArguments(group, group, [[1], [2, 3], [4]]),
      'Row 1 of argument 2 of residuals has length 2, but row 0 has length 1.',
    ],
    [withArguments(group, group, undefined), 'Argument 2 of residuals must be'],
    [withArguments(group, group), 'takes 3 arguments, but the list has 2'],
    [withArguments([1], [2], [3]), 'needs a group'],
    [
      () => residuals((x, d) => (d.value > 0 ? x : d), [group, [1, 2, 3]]),
      "A block's function runs only once",
    ],
    [() => residuals(() => {}, [group]), 'the value that its function returned'],
    [() => residuals((x) => x, [group], { loss: 'couchy' }), 'cauchy'],
    [() => costs((x) => [x, x], [group]), 'must return one number'],
    [() => constraints((x) => x, [group], {}), 'needs either equals'],
    [
      () => constraints((x) => x, [group], { upper: [1, 2] }),
      'upper must be a number, a row of length 1 or 3 such rows',
    ],
    [() => variables([]), 'must not be empty'],
    [() => variables([1, 2], { fixed: [2] }), 'row 0 of fixed'],
    [() => variables([1, 2], { lower: [0, 3], upper: 2 }), 'entry 0 in row 1'],
    [() => variables([1, 0], { manifold: sphere(2) }), 'give one row'],
    [
      () =>
        variables(
          [
            [1, 0],
            [0, 0],
          ],
          { manifold: sphere(2) },
        ),
      'Row 1 of the start cannot be projected onto sphere(2)',
    ],
    [() => variables([[1, 0]], { manifold: sphere(2), lower: 0 }), 'only on Euclidean parts'],
    [() => group.set([1, 2]), 'must be 3 numbers as before'],
    [() => part.set(0, [1, 2, 3]), 'Only data can be set'],
    [() => solve(part), 'takes an array'],
    [() => solve([part, group]), 'parts[1] must come from'],
    [() => solve([part], { bounds: { lower: 0 } }), 'Give lower and upper to variables()'],
    [() => solve([residuals((x) => x, [variables([1], { fixed: [0] })])]), 'nothing to solve for'],
    [() => solve([part]).get(variables([1])), 'not a group of variables that the parts'],
    [() => solve([part]).standardErrorsOf(group), 'covariance: true'],
  ])('case %# is refused', (call, message) => expect(call).toThrow(message));
});
