import fc from 'fast-check';
import { EigenvalueDecomposition } from 'ml-matrix';
import { expect, test } from 'vitest';
import { inverse } from '../src/linalg/dense';
import { symmetricEigen } from '../src/linalg/eigen';
import {
  diagonalMatrix,
  distance,
  dot,
  generator,
  randomRotation,
  range,
  rotated,
  scaled,
  times,
} from './helpers/algebra';
import { forAll } from './helpers/property';

const SPECTRA = [
  ({ normal }) => normal(),
  ({ normal }) => Math.round(normal()),
  ({ normal }) => 10 ** (5 * normal()),
  () => 0,
];

test('eigenpairs agree with ml-matrix, for repeated and graded values and at any size of entry', () => {
  const sizes = fc.constantFrom(1, 1e-290, 1e270);
  const cases = fc.tuple(
    fc.integer({ min: 1, max: 14 }),
    fc.constantFrom(...SPECTRA),
    sizes,
    fc.nat(),
  );
  forAll(cases, 300, ([n, draw, size, seed]) => {
    const random = generator(seed);
    const A = rotated(diagonalMatrix(range(n, () => draw(random))), randomRotation(n, random));
    const expected = new EigenvalueDecomposition(A, { assumeSymmetric: true }).realEigenvalues;
    const error = 1e-13 * Math.max(...expected.map(Math.abs));
    const pairs = symmetricEigen(A.map((row) => scaled(size, row)));
    pairs.forEach(({ value, vector }, k) => {
      expect(Math.abs(value / size - expected[k])).toBeLessThanOrEqual(error);
      expect(distance(times(A, vector), scaled(expected[k], vector))).toBeLessThanOrEqual(error);
      const overlaps = pairs.map((other) => dot(other.vector, vector));
      expect(
        distance(
          overlaps,
          range(n, (j) => Number(j === k)),
        ),
      ).toBeLessThan(1e-13);
    });
  });
});

test('the inverse of a rotation with columns in odd units is its transpose in those', () =>
  forAll(fc.tuple(fc.integer({ min: 1, max: 10 }), fc.nat()), 100, ([n, seed]) => {
    const random = generator(seed);
    const [Q, units] = [randomRotation(n, random), range(n, () => 10 ** (20 * random.normal()))];
    inverse(Q.to2DArray().map((row) => row.map((entry, j) => entry * units[j]))).forEach((row, j) =>
      expect(distance(scaled(units[j], row), Q.getColumn(j))).toBeLessThan(1e-13),
    );
  }));
