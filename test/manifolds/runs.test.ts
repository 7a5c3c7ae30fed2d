import fc from 'fast-check';
import { curveFit, leastSquares, leastSquaresAsync, minimize, minimizeAsync } from 'trust-region';
import { autodiff, autodiffResiduals, math } from 'trust-region/autodiff';
import * as core from 'trust-region/core';
import {
  euclidean,
  positiveDefinite,
  power,
  product,
  sphere,
  stiefel,
} from 'trust-region/manifolds';
import { describe, expect, it } from 'vitest';
import {
  drawsFrom,
  karcherMean,
  modes,
  plane,
  procrustes,
  ring,
} from '../helpers/manifold-problems.js';
import { range } from '../helpers/algebra.js';
import { forAll } from '../helpers/property.js';

const axis = (n, j) => Float64Array.from({ length: n }, (_, i) => Number(i === j));

function expectNear(actual, expected, digits) {
  expect(actual).toHaveLength(expected.length);
  Array.from(expected).forEach((entry, i) => expect(actual[i]).toBeCloseTo(entry, digits));
}

function compressed(rows) {
  const entries = rows.flatMap((row, i) =>
    Array.from(row).flatMap((value, j) => (value ? [[i, j, value]] : [])),
  );
  const [r, columns, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  return { rows: r, columns, values };
}

const hessianOf =
  ({ hvp, x0 }) =>
  (x) =>
    x0.map((_, j) => hvp(x, axis(x.length, j)));

const FORMS = {
  'f alone': ({ f }) => [{ f }],
  grad: ({ f, grad }) => [{ f, grad }],
  'quasi-Newton': ({ f, grad }) => [{ f, grad }, { curvature: 'quasi-newton' }],
  hvp: ({ f, grad, hvp }) => [{ f, grad, hvp }],
  'hvp without grad': ({ f, hvp }) => [{ f, hvp }],
  'a dense Hessian': (p) => [{ f: p.f, grad: p.grad, hessian: hessianOf(p) }],
  'a sparse Hessian': (p) => [
    { f: p.f, grad: p.grad, hessian: (x) => compressed(hessianOf(p)(x)) },
  ],
};

describe.each(Object.entries(FORMS))('with %s', (_, form) => {
  function solved(problem) {
    const [functions, options] = form(problem);
    const result = minimize(functions, problem.x0, { ...options, manifold: problem.manifold });
    expect(result.status).toBe('converged');
    expect(result.f).toBeCloseTo(problem.least, 9);
    return result;
  }

  it('finds eigenvectors in order', () => {
    forAll(fc.tuple(fc.nat(), fc.constantFrom([1], [3, 2, 1])), 4, ([seed, weights]) => {
      const problem = modes(drawsFrom(seed), 6, weights);
      const { x } = solved(problem);
      for (const j of weights.keys()) {
        const cosine = range(6).reduce(
          (sum, i) => sum + x[i * weights.length + j] * problem.vectors.get(i, j),
          0,
        );
        expect(Math.abs(cosine)).toBeCloseTo(1, 10);
      }
    });
  });

  it("solves Procrustes's problem among matrices of the start's orientation", () => {
    forAll(fc.nat(), 4, (seed) => {
      const problem = procrustes(drawsFrom(seed), 3);
      expectNear(solved(problem).x, problem.answer, 6);
    });
  });

  it('converges where a symmetry makes the answer a set', () => {
    solved(modes(drawsFrom(1), 6, [1, 1]));
    solved(ring(drawsFrom(1), 5, 3));
  });

  it('converges on a part that is too long for its basis to be written out', () => {
    solved(modes(drawsFrom(2), 21, [2, 1]));
  });
});

describe('minimize on a manifold', () => {
  it('finds the mean of commuting matrices', () => {
    forAll(fc.tuple(fc.nat(), fc.boolean()), 6, ([seed, hasGradient]) => {
      const { f, grad, x0, manifold, answer } = karcherMean(drawsFrom(seed), 3, 10);
      const result = minimize(hasGradient ? { f, grad } : f, x0, { manifold });
      expect(result.status).toBe('converged');
      expectNear(result.x, answer, 6);
    });
  });

  it('shows callbacks only points on it, and leaves the start alone', () => {
    const { f, grad, hvp } = modes(drawsFrom(3), 4, [1]);
    const lengths = [];
    const watched = (fn) => (x, v) => (lengths.push(Math.hypot(...x)), fn(x, v));
    const onIteration = ({ x, trial }) => void lengths.push(Math.hypot(...x), Math.hypot(...trial));
    const x0 = Object.freeze([5, -4, 3, 2]);
    for (const list of [[f], [f, grad], [f, grad, hvp]]) {
      minimize(...list.map(watched), x0, { manifold: sphere(4), onIteration });
    }
    expect(lengths.length).toBeGreaterThan(100);
    expectNear(
      lengths,
      lengths.map(() => 1),
      14,
    );
  });

  it('reports the Riemannian gradient, and counts the calls', () => {
    let calls = 0;
    const f = ([x, y, z]) => (calls++, x + 2 * y + 2 * z);
    const result = minimize(f, () => [1, 2, 2], [2, 0, 0], {
      manifold: sphere(3),
      maxIterations: 0,
    });
    expectNear(result.gradient, [0, 2, 2], 14);
    expect(result.gradientNorm).toBeCloseTo(Math.sqrt(8), 14);
    expect(result.evaluations.f).toBe(calls);
  });

  it.each([[[1, 0, 0]], [[0, 1, 0]]])('leaves the stationary point %j', (x0) => {
    const f = autodiff(([x, y, z]) => math`3 * ${x}^2 + 2 * ${y}^2 + ${z}^2`);
    expect(minimize(f, x0, { manifold: sphere(3) })).toMatchObject({
      converged: true,
      f: expect.closeTo(1, 12),
    });
  });

  it('does not converge towards the edge of the positive definite matrices', () => {
    const f = autodiff((x) => x.sub([1, 2, 2, 1]).square().sum());
    for (const form of [f, f.f]) {
      expect(minimize(form, [1, 0, 0, 1], { manifold: positiveDefinite(2) }).converged).toBe(false);
    }
  });

  it('fits a positive definite matrix that is far larger than its start', () => {
    const target = [3e5, 2e4, 2e4, 2e3];
    const fit = leastSquares((x) => x.map((entry, k) => entry - target[k]), [1, 0, 0, 1], {
      manifold: positiveDefinite(2),
    });
    expect(fit.status).toBe('converged');
    expectNear(fit.x, target, 4);
  });

  it('ends promptly where any turn of the answer is another', () => {
    const counts = range(10).map((seed) => {
      const { x0, manifold, ...functions } = ring(drawsFrom(seed), 7, 3);
      return minimize(functions, x0, { manifold }).iterations;
    });
    expect(Math.max(...counts)).toBeLessThan(70);
  });

  it("follows a manifold of the user's own out to infinity", () => {
    const line = {
      length: 2,
      dimension: 1,
      project: ([x]) => [x, 1],
      toTangent: (_, [u]) => [u, 0],
    };
    expect(minimize(([x]) => -x, [0, 1], { manifold: line }).status).toBe('unbounded');
  });

  it('notices a wrong gradient, and names its part', () => {
    const f = ([a, x, y, z]) => a * a + x + y + z;
    const result = minimize(f, ([a]) => [2 * a, 1, 1, 3], [1, 1, 0, 0], {
      manifold: product(euclidean(1), sphere(3)),
    });
    expect(result).toMatchObject({
      reason: 'gradient',
      message: expect.stringContaining('x[1..3]'),
    });
  });

  it('keeps bounds on Euclidean parts', () => {
    const seen = [];
    const f = ([x, y, a]) => (seen.push(a), (a - 3) ** 2 - a * (3 * x + 4 * y));
    const bounds = { upper: [Infinity, Infinity, 2] };
    const { x, converged } = minimize(f, [1, 0, 7], {
      manifold: product(sphere(2), euclidean(1)),
      bounds,
    });
    expect([converged, x[2], Math.max(...seen)]).toEqual([true, 2, 2]);
    expectNear(x, [0.6, 0.8, 2], 7);
  });

  it('gives the same bits when asynchronous, from the core entry, and on flat space as without it', async () => {
    const { f, grad, hvp, x0, manifold } = modes(drawsFrom(4), 5, [2, 1]);
    const later = (fn) => async (x, v) => fn(x, v);
    const result = minimize(f, grad, hvp, x0, { manifold });
    expect(await minimizeAsync(...[f, grad, hvp].map(later), x0, { manifold })).toEqual(result);
    expect(core.minimize(f, grad, hvp, x0, { manifold })).toEqual(result);
    expect(minimize(f, grad, x0, { manifold: power(euclidean(5), 2) })).toEqual(
      minimize(f, grad, x0),
    );
  });

  it('takes a warm start, a scale and a preconditioner in terms of x', () => {
    const { f, grad, hvp, x0, manifold, least } = modes(drawsFrom(5), 60, [1], 1e4, true);
    const plain = minimize(f, grad, hvp, x0, { manifold });
    const diagonal = hvp(
      x0,
      x0.map(() => 1),
    );
    const [seeded, scaled] = [{ preconditioner: { diagonal } }, { scale: x0.map(() => 2) }].map(
      (options) => minimize(f, grad, hvp, x0, { manifold, ...options }),
    );
    const warm = minimize(
      f,
      grad,
      hvp,
      plain.x.map((x, i) => x + 1e-4 * x0[i]),
      { manifold, warmStart: plain },
    );
    for (const result of [seeded, scaled, warm]) {
      expect(result).toMatchObject({ converged: true, f: expect.closeTo(least, 9) });
    }
    expect(seeded.evaluations.hvp).toBeLessThan(plain.evaluations.hvp);
    expect(warm.iterations).toBeLessThan(plain.iterations);
  });

  it("takes a manifold of the user's own", () => {
    // A circle of radius 2 in the plane z = 1.
    const circle = {
      length: 3,
      dimension: 1,
      project: ([x, y]) => [(2 * x) / Math.hypot(x, y), (2 * y) / Math.hypot(x, y), 1],
      toTangent: ([x, y], [u, v]) => [-y, x, 0].map((entry) => (entry * (x * v - y * u)) / 4),
    };
    const f = autodiff((x) => x.dot([3, 4, 5]));
    expectNear(minimize(f, [1, 0, 0], { manifold: circle }).x, [-1.2, -1.6, 1], 10);
    expectNear(core.minimize(f, [1, 0, 0], { manifold: product(circle) }).x, [-1.2, -1.6, 1], 10);
    expect(() => core.minimize(f, [1, 0, 0], { manifold: circle })).toThrow('product()');
    expect(() => minimize(f, [1, 0, 0], { manifold: { ...circle, dimension: 2 } })).toThrow(
      'dimension',
    );
  });

  it('turns to a sparse factor on a long chain of small parts', () => {
    const count = 2000;
    // Neighbours attract, and the ends are drawn to two axes.
    const f = autodiff((x) => {
      const ends = math`sum((${x.slice(0, 3)} - ${[1, 0, 0]})^2 + (${x.slice(-3)} - ${[0, 1, 0]})^2)`;
      return math`sum((${x.slice(3)} - ${x.slice(0, -3)})^2) + ${ends}`;
    });
    const x0 = range(count).flatMap((k) => [1, 1, 1 + Math.sin(k) / 2]);
    const result = minimize(f, x0, { manifold: power(sphere(3), count) });
    expect(result.status).toBe('converged');
    expect(result.f).toBeCloseTo(2 * (count + 1) * (1 - Math.cos(Math.PI / 2 / (count + 1))), 11);
    expect(result.evaluations.hvp).toBeLessThan(count);
  });

  it("has Wishart's standard errors for a covariance matrix", () => {
    const [a, b, d] = [2, 0.6, 5];
    const f = autodiff(([p, q, r, s]) => {
      const det = math`${p} * ${s} - ${q} * ${r}`;
      return math`50 * (log(${det}) + (${a} * ${s} - ${b} * (${q} + ${r}) + ${d} * ${p}) / ${det})`;
    });
    const { standardErrors, covariance } = minimize(f, [1, 0, 0, 1], {
      manifold: positiveDefinite(2),
      covariance: true,
    });
    const variances = [2 * a * a, a * d + b * b, a * d + b * b, 2 * d * d].map(
      (entry) => entry / 100,
    );
    expectNear(standardErrors, variances.map(Math.sqrt), 9);
    expect(covariance.get(0, 3)).toBeCloseTo((2 * b * b) / 100, 9);
  });
});

describe('leastSquares on a manifold', () => {
  const { residuals, jacobian: J, manifold, x0, least } = plane(drawsFrom(1), 2);
  const times = (M) => (v) =>
    M.to2DArray().map((row) => row.reduce((sum, entry, j) => sum + entry * v[j], 0));
  const unit = { fn: ([a, b, c]) => a * a + b * b + c * c, equals: 1 };

  it.each([
    ['differences', undefined],
    ['a dense Jacobian', () => J],
    ['a sparse one', () => compressed(J.to2DArray())],
    ['an operator', () => ({ apply: times(J), applyTranspose: times(J.transpose()) })],
  ])('fits a plane with %s, and has the errors of the constrained fit', async (_, jacobian) => {
    const options = { manifold, jacobian, covariance: true };
    const fit = leastSquares(residuals, x0, options);
    expect(fit).toMatchObject({ converged: true, cost: expect.closeTo(least, 12) });
    const constrained = leastSquares(residuals, fit.x, { constraints: [unit], covariance: true });
    expectNear(fit.covariance.to1DArray(), constrained.covariance.to1DArray(), 9);
    expect((await leastSquaresAsync(async (x) => residuals(x), x0, options)).x).toEqual(fit.x);
  });

  it('has standard errors for more parts than a covariance is written out for', () => {
    const draw = drawsFrom(6);
    const targets = power(sphere(3), 600).project(Array.from({ length: 1800 }, draw));
    const fit = leastSquares(
      autodiffResiduals((x) => x.sub(targets).mul(10)),
      targets.map((x) => x + 0.1 * draw()),
      {
        manifold: power(sphere(3), 600),
        covariance: true,
        absoluteSigma: true,
      },
    );
    expect(fit.covariance).toBeUndefined();
    expectNear(
      fit.standardErrors,
      targets.map((x) => Math.sqrt(1 - x * x) / 10),
      8,
    );
  });
});

describe('bad input', () => {
  const run = (x0, manifold, more) => () => minimize(() => 0, x0, { manifold, ...more });
  const pose = product(euclidean(1), sphere(2));

  it.each([
    [
      run([1, 2], power(pose, 2)),
      'x0 has length 2, but a point of power(product(euclidean(1), sphere(2)), 2) has length 6.',
    ],
    [
      run([1, 1, 1, 1, 0, 0], power(pose, 2)),
      'x0[4..5] cannot be projected onto part 3 of the manifold, sphere(2)',
    ],
    [run([1, 2, 2, 4], stiefel(2, 2)), 'stiefel(2, 2): its columns are not independent'],
    [run([1, 2, 2, 1], positiveDefinite(2)), 'positiveDefinite(2): it is not positive definite'],
    [run([1, NaN], sphere(2)), 'x0[1] must be a finite number'],
    [
      run([1, 1, 1], pose, { bounds: { lower: 0 } }),
      'bounds.lower[1] is 0, on part 1 of the manifold, sphere(2)',
    ],
    [
      run([1, 1], sphere(2), { constraints: [{ fn: ([x]) => x, upper: 0 }] }),
      'constraints cannot be used together with a manifold',
    ],
    [run([1, 1], 'sphere'), 'manifold must be a manifold'],
    [run([1, 1], sphere), 'manifold must be a manifold'],
    [run([1], sphere(1)), 'no direction'],
    [() => sphere(2.5), 'n in sphere(n) must be a positive integer'],
    [() => stiefel(2, 3), 'more columns than rows'],
    [() => product(sphere(2), 3), 'Part 1 of the product'],
    [() => curveFit((x, [a]) => a * x, [1, 2], [1, 2], [1], { manifold: sphere(1) }), '"manifold"'],
  ])('case %# is refused', (call, message) => expect(call).toThrow(message));
});
