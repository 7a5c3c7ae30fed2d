import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  autodiff,
  autodiffResiduals,
  cholesky,
  concat,
  logSumExp,
  math,
  matrix,
  matvec,
  norm,
  where,
  gt,
} from '../../src/autodiff/index.ts';
import { WHOLE_HESSIAN } from '../../src/minimize/constraint-options.js';
import { constraints, costs, residuals, variables } from '../../src/model/index.js';
import { Model } from '../../src/model/model.js';
import { range } from '../helpers/algebra.js';
import { drawsFrom } from '../helpers/manifold-problems.js';
import { forAll } from '../helpers/property.js';

const SPARSE = matrix({ rows: [0, 1, 1], columns: [1, 0, 1], values: [2, 3, 4] });

/** Each takes two rows of two, a shared number and a row of data. */
const FUNCTIONS = [
  (a, b, s, d) => a.sub(b).mul(s).add(d),
  // More values than variables.
  (a, b, s, d) => concat(a, b, d, s).mul(a.dot(b)).sin(),
  (a, b, s, d) => math`exp(${a} * ${s}) * sin(${b} + ${d}) / (2 + ${a.dot(b)}^2)`,
  (a, b, s, d) => [norm(concat(a, b, 1)), logSumExp(concat(a, d, s)), 7, b.at(0)],
  // The branch that is not taken is NaN.
  (a, b, s) => where(gt(a, 0), a.sqrt().mul(b), b.mul(s).tanh()),
  (a, b, s, d) =>
    cholesky([
      [a.dot(a).add(2), s],
      [s, d.dot(d).add(2)],
    ]).solve(matvec(SPARSE, b)),
  // Longer than any vector that autodiff itself unrolls.
  (a, b, s) =>
    concat(Array(20).fill(a))
      .mul(concat(Array(20).fill(b)))
      .mul(s)
      .cos()
      .sum(),
];

function dense({ rows, columns, pointers, indices, values }) {
  const out = new Matrix(rows, columns);
  for (let i = 0; i < rows; i++) {
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      out.set(i, indices[k], out.get(i, indices[k]) + values[k]);
    }
  }
  return out;
}

const times = (matrix, v) => dense(matrix).mmul(Matrix.columnVector(v)).to1DArray();

function expectNear(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  const size = Math.max(1, ...Array.from(expected, Math.abs));
  expect(
    Math.max(...Array.from(expected, (entry, i) => Math.abs(actual[i] - entry))) / size,
  ).toBeLessThan(1e-12);
}

const scenes = fc.record({
  seed: fc.nat(),
  fn: fc.constantFrom(...FUNCTIONS),
  // Below and above the count from which blocks are compiled, even and odd.
  count: fc.constantFrom(1, 5, 16, 33),
  isChain: fc.boolean(),
  fixed: fc.constantFrom([], [0], [1]),
});

/** Some blocks, and the same values as one closure for the tape of `autodiff`. */
function build({ seed, fn, count, isChain, fixed }) {
  const draw = drawsFrom(seed);
  const rows = isChain ? count + 1 : 6;
  const start = range(rows, () => [draw(), draw()]);
  const [from, to] = [0, 1].map((end) =>
    range(count, (k) => (isChain ? k + end : Math.floor(Math.abs(draw()) * rows))),
  );
  const data = range(count, () => [draw(), draw()]);
  const [group, shared] = [variables(start, { fixed }), variables([draw()])];
  const free = range(rows, (k) => k).filter(
    (k) => !fixed.includes(k) && (from.includes(k) || to.includes(k)),
  );
  const rowOf = (x, k) =>
    free.includes(k) ? x.slice(2 * free.indexOf(k), 2 * free.indexOf(k) + 2) : concat(start[k]);
  return {
    args: [group.at(from), group.at(to), shared.at(0), data],
    closure: (x) =>
      concat(
        range(count, (k) =>
          concat(fn(rowOf(x, from[k]), rowOf(x, to[k]), x.at(-1), concat(data[k]))),
        ),
      ),
    vector: (length) => Float64Array.from({ length }, draw),
  };
}

function loaded(parts) {
  const model = new Model(parts);
  return [model, model.load().slice(0, model.unknowns.n)];
}

describe('blocks agree with the tape of autodiff', () => {
  it('as residuals', () => {
    forAll(scenes, 60, (scene) => {
      const { args, closure, vector } = build(scene);
      const [model, x] = loaded([residuals(scene.fn, args)]);
      const [oracle, v] = [autodiffResiduals(closure), vector(x.length)];
      expectNear(model.residuals(x), oracle(x));
      expectNear(times(model.residuals.linearize(x).sparse, v), oracle.linearize(x).apply(v));
    });
  });

  it('as costs, beside residuals', () => {
    forAll(scenes, 60, (scene) => {
      const { args, closure, vector } = build(scene);
      const [{ objective }, x] = loaded([
        costs((...own) => concat(scene.fn(...own)).sum(), args),
        residuals(scene.fn, args),
      ]);
      const oracle = autodiff((z) => math`sum(${closure(z)} + ${closure(z)}^2 / 2)`);
      const [v, out] = [vector(x.length), vector(x.length)];
      expectNear([objective.f(x)], [oracle.f(x)]);
      expectNear(objective.grad(x, out), oracle.grad(x));
      objective.hessian(vector(x.length));
      const hessian = objective.hessian(x);
      hessian.multiply(v, out);
      expectNear(out, oracle.hvp(x, v));
      expectNear(times(hessian.sparse, v), oracle.hvp(x, v));
    });
  });

  it('as constraints', () => {
    forAll(scenes, 60, (scene) => {
      const { args, closure, vector } = build(scene);
      const parts = [0, 1].map(() => constraints(scene.fn, args, { upper: 0 }));
      const [model, x] = loaded(parts);
      const { fn, jacobian, hvp } = model.constraints[1];
      const [oracle, v, out] = [autodiffResiduals(closure), vector(x.length), vector(x.length)];
      expectNear(fn(x), oracle(x));
      expectNear(times(jacobian(x).sparse, v), oracle.linearize(x).apply(v));
      const weights = vector(fn(x).length);
      hvp(x, weights, v, out);
      const curved = autodiff((z) => closure(z).dot(weights)).hvp(x, v);
      expectNear(out, curved);
      const all = Float64Array.of(...weights.map(() => 0), ...weights);
      expectNear(times(hvp[WHOLE_HESSIAN](x, all), v), curved);
    });
  });
});
