import fc from 'fast-check';
import { CholeskyDecomposition, determinant, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { Workspace } from '../../src/linalg/workspace.js';
import {
  euclidean,
  positiveDefinite,
  power,
  product,
  sphere,
  stiefel,
} from '../../src/manifolds/index.js';
import { Layout, structureOf } from '../../src/manifolds/layout.js';
import { TangentSpace } from '../../src/manifolds/tangent-space.js';
import { dot } from '../helpers/algebra.js';
import { drawsFrom, matrixOf } from '../helpers/manifold-problems.js';
import { forAll } from '../helpers/property.js';

const isOrthonormal = (n) => (x) => {
  const X = matrixOf(x, n);
  return X.transpose().mmul(X).sub(Matrix.eye(X.columns)).norm() < 1e-13;
};
const isDefinite = (n) => (x) => new CholeskyDecomposition(matrixOf(x, n)).isPositiveDefinite();

/** Each has a test of membership that shares no code with it. */
const CASES = [
  ['sphere(2)', sphere(2), isOrthonormal(2)],
  ['sphere(5)', sphere(5), isOrthonormal(5)],
  ['stiefel(3, 3)', stiefel(3, 3), isOrthonormal(3)],
  ['stiefel(5, 2)', stiefel(5, 2), isOrthonormal(5)],
  ['stiefel(40, 3)', stiefel(40, 3), isOrthonormal(40)],
  ['positiveDefinite(3)', positiveDefinite(3), isDefinite(3), [2, 0, 0, 0, 3, 0, 0, 0, 4]],
  ["a user's own", { ...stiefel(4, 2) }, isOrthonormal(4)],
  [
    'a product',
    product(euclidean(2), power(sphere(3), 2)),
    (x) => isOrthonormal(3)(x.slice(2, 5)) && isOrthonormal(3)(x.slice(5)),
  ],
];

describe.each(CASES)('%s', (_, manifold, isOn, middle) => {
  const layout = new Layout(structureOf(manifold, 'manifold'));
  const { length, dimension } = manifold;

  function atRandomPoints(check) {
    forAll(fc.nat(), 20, (seed) => {
      const draw = drawsFrom(seed);
      const vector = (n, size = 1) => Float64Array.from({ length: n }, () => size * draw());
      const x = layout.project(
        vector(length, 0.5).map((entry, i) => entry + (middle?.[i] ?? 0)),
        'x',
      );
      const memory = new Workspace(1, 8);
      const space = new TangentSpace(layout, memory).begin(
        x,
        layout.perCoordinate(x, () => 1),
      );
      const moved = (step, t = 1) => space.origin.map((entry, k) => entry + t * step[k]);
      const along = (step, t) => {
        const end = new Float64Array(length);
        expect(space.place(moved(step, t), end)).toBe(true);
        return end;
      };
      check({ space, vector, moved, along });
      memory.release();
    });
  }

  it('retracts onto itself, from short steps and long ones', () => {
    atRandomPoints(({ space, vector, along }) => {
      const step = vector(dimension);
      expect(along(step, 0)).toEqual(space.x);
      for (const t of [1e-9, 0.1, 4]) expect(isOn(along(step, t))).toBe(true);
    });
  });

  it('has the gradient and the Hessian that differences along it show', () => {
    atRandomPoints(({ space, vector, moved, along }) => {
      // f = exp(a·x) + (b·x)³
      const [a, b] = [vector(length, 0.3), vector(length, 0.3)];
      const f = (x) => Math.exp(dot(a, x)) + dot(b, x) ** 3;
      const grad = (x) =>
        a.map((entry, i) => entry * Math.exp(dot(a, x)) + 3 * b[i] * dot(b, x) ** 2);
      const { x } = space;
      const step = vector(dimension, dimension ** -0.5);
      const v = space.lift(step, new Float64Array(length));
      const image = a.map(
        (entry, i) => entry * Math.exp(dot(a, x)) * dot(a, v) + 6 * b[i] * dot(b, x) * dot(b, v),
      );
      const [gradient, curved] = [grad(x), image].map((one) =>
        space.reduce(one, new Float64Array(dimension)),
      );
      space.takeGradient(grad(x));
      space.bend(step, curved);

      const h = 1e-4;
      const [ahead, behind] = [h, -h].map((t) => f(along(step, t)));
      expect((ahead - behind) / (2 * h)).toBeCloseTo(dot(gradient, step), 5);
      expect((ahead - 2 * f(x) + behind) / h / h).toBeCloseTo(dot(curved, step), 4);
      const [there, back] = [h, -h].map((t) => {
        const out = new Float64Array(dimension);
        space.transport(moved(step, t), along(step, t), grad(along(step, t)), out);
        return out;
      });
      curved.forEach((entry, k) => expect((there[k] - back[k]) / (2 * h)).toBeCloseTo(entry, 4));
    });
  });

  it('has a basis that is orthonormal in its metric, and turns little in a short step', () => {
    atRandomPoints(({ space, vector, moved }) => {
      const step = vector(dimension);
      const v = space.lift(step, new Float64Array(length));
      // The affine-invariant metric is trace((X⁻¹V)²).
      const ratio = middle && new CholeskyDecomposition(matrixOf(space.x, 3)).solve(matrixOf(v, 3));
      expect(middle ? ratio.mmul(ratio).trace() : dot(v, v)).toBeCloseTo(dot(step, step), 10);
      const next = new TangentSpace(layout);
      next.follow(space, moved(vector(dimension), 1e-8));
      next
        .lift(step, new Float64Array(length))
        .forEach((entry, i) => expect(entry).toBeCloseTo(v[i], 4));
    });
  });
});

it('keeps the sign of the determinant on a square Stiefel manifold', () => {
  const layout = new Layout(structureOf(stiefel(3, 3), 'manifold'));
  forAll(fc.nat(), 40, (seed) => {
    const draw = drawsFrom(seed);
    const start = Float64Array.from({ length: 9 }, draw);
    const space = new TangentSpace(layout).begin(
      layout.project(start.slice(), 'x'),
      new Float64Array(3),
    );
    const end = new Float64Array(9);
    space.place(
      Float64Array.from({ length: 3 }, () => draw() * 1e12 ** draw()),
      end,
    );
    expect(determinant(matrixOf(end, 3))).toBeCloseTo(
      Math.sign(determinant(matrixOf(start, 3))),
      12,
    );
  });
});
