import fc from 'fast-check';
import { leastSquares, minimize, minimizeAsync } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { SparseMatrix } from '../../src/linalg/matrix';
import { fieldsOf } from '../../src/linalg/sparse/fields';
import { Multigrid } from '../../src/linalg/sparse/multigrid';
import { isDominant } from '../../src/linalg/sparse/shifted';
import { Workspace } from '../../src/linalg/workspace';
import { compressedRows, distance, dot, eigen, generator, norm, range } from '../helpers/algebra';
import { cubeLinks, lattice } from '../helpers/grids';
import { forAll } from '../helpers/property';

function withMultigrid(matrix, use) {
  const space = new Workspace(matrix.rows, 0, '');
  try {
    const multigrid = Multigrid.of(space, matrix);
    multigrid.load({ matrix });
    return use(multigrid);
  } finally {
    space.release();
  }
}

/** Σ weight·(a·x)² over rows a of a few entries, as a dense matrix. Most rows are differences. */
function randomEnergy(n, { uniform, normal }) {
  const A = range(n, () => range(n, () => 0));
  for (let term = 0; term < 2 * n; term++) {
    const [i, j] = range(2, () => Math.floor(n * uniform()));
    const [weight, other] = [100 ** uniform(), uniform() < 0.8 ? -1 : normal()];
    for (const [a, p] of [
      [i, 1],
      [j, other],
    ]) {
      for (const [b, q] of [
        [i, 1],
        [j, other],
      ]) {
        A[a][b] += weight * p * q;
      }
    }
  }
  return A;
}

const sparseOf = (A) => new SparseMatrix(compressedRows(A), 'A', A.length, A.length);
const cases = fc.record({ n: fc.integer({ min: 12, max: 60 }), seed: fc.nat() });

test('a cycle is symmetric, and lies between zero and the inverse', () => {
  forAll(cases, 30, ({ n, seed }) => {
    const random = generator(seed);
    const A = randomEnergy(n, random);
    const scale = Float64Array.from(range(n, () => 0.5 + random.uniform()));
    const free = Float64Array.from(range(n, () => Number(random.uniform() < 0.9)));
    const kept = range(n).filter((i) => free[i]);
    const cycle = withMultigrid(sparseOf(A), (multigrid) => {
      expect(multigrid.factorize(0.01, { scale, free })).toBe(true);
      return kept.map((j) => {
        const column = free.map((_, i) => Number(i === j));
        multigrid.solve(column, column, { scale, free });
        expect(column.filter((entry, i) => !free[i] && entry !== 0)).toHaveLength(0);
        return kept.map((i) => column[i]);
      });
    });
    const transposed = cycle.map((_, i) => cycle.map((column) => column[i]));
    expect(distance(cycle.flat(), transposed.flat())).toBeLessThan(1e-9 * norm(cycle.flat()));
    expect(eigen(cycle).values[0]).toBeGreaterThan(0);
    // B ⪯ M⁻¹ just where M − M·B·M is semidefinite.
    const M = kept.map((i) => kept.map((j) => scale[i] * A[i][j] * scale[j] + 0.01 * (i === j)));
    const images = M.map((row) => cycle.map((column) => dot(column, row)));
    const gap = M.map((row, i) => row.map((entry, j) => entry - dot(M[j], images[i])));
    expect(eigen(gap).values[0]).toBeGreaterThan(-1e-8);
  });
});

test("Gershgorin's discs never vouch for an indefinite matrix", () => {
  let vouched = 0;
  forAll(cases, 60, ({ n, seed }) => {
    const random = generator(seed);
    const A = randomEnergy(n, random);
    const scale = Float64Array.from(range(n, () => 0.5 + random.uniform()));
    const shift = 300 * random.normal();
    if (!isDominant(sparseOf(A), shift, { scale })) return;
    vouched++;
    const M = A.map((row, i) => row.map((entry, j) => scale[i] * entry * scale[j]));
    expect(eigen(M).values[0] + shift).toBeGreaterThan(-1e-9);
  });
  expect(vouched).toBeGreaterThan(5);
});

test.each([
  ['node by node', (node, axis) => 2 * node + axis],
  ['one after another', (node, axis) => 100 * axis + node],
])('displacements that lie %s are told apart', (_, place) => {
  const A = range(200, () => range(200, () => 0));
  for (let node = 0; node < 89; node++) {
    for (const [step, ...along] of [
      [1, 1, 0],
      [10, 0, 1],
      [11, 1, 1],
    ]) {
      const row = [0, 1].flatMap((axis) => [
        [place(node, axis), along[axis]],
        [place(node + step, axis), -along[axis]],
      ]);
      for (const [i, p] of row) for (const [j, q] of row) A[i][j] += p * q;
    }
  }
  const fieldOf = fieldsOf(sparseOf(A));
  expect(range(200, (k) => fieldOf(place(k >> 1, k & 1)))).toEqual(range(200, (k) => k & 1));
});

describe('a cube whose stiffness jumps', () => {
  const side = 20;
  const n = side ** 3;
  const stiffness = (e) => 1000 ** (Math.floor(e / 1500) % 2);
  const truth = Float64Array.from(range(n, (i) => Math.sin(i / 700) + 0.01 * Math.cos(i)));
  /** Its gradient vanishes at the truth. */
  function problemOn(links) {
    const well = (t) => [1e-4 * Math.cosh(t), 1e-4 * Math.sinh(t), 1e-4 * Math.cosh(t)];
    const load = lattice(links, stiffness, well).grad(truth);
    return lattice(links, stiffness, (t, i) => {
      const [value, slope, bend] = well(t);
      return [value - load[i] * t, slope - load[i], bend];
    });
  }
  const problem = problemOn(cubeLinks(side));
  const start = new Float64Array(n);

  // Without a preconditioner it takes over 5,000 products.
  test.each([
    ['in order', problem, 250],
    ['out of order', problemOn(cubeLinks(side, (k) => (k * k * 10 + k * 7919) % n)), 400],
    ['from its gradient alone', { f: problem.f, grad: problem.grad }, 500],
  ])('is solved %s in few products', (_, given, most) => {
    const { converged, message, x, evaluations } = minimize(given, start);
    expect(converged, message).toBe(true);
    expect(distance(x, truth)).toBeLessThan(1e-5);
    expect(evaluations.hvp + evaluations.grad).toBeLessThan(most);
  });

  test('gives the same bits asynchronously', async () => {
    const hvp = async (x, v) => problem.hvp(x, v);
    const options = { gradientTolerance: 1e-4 };
    const { x } = await minimizeAsync({ ...problem, hvp }, start, options);
    expect(x).toEqual(minimize(problem, start, options).x);
  });

  test('ends within bounds where the projected gradient vanishes', () => {
    const { converged, message, x } = minimize(problem, start, { bounds: { upper: 0.9 } });
    expect(converged, message).toBe(true);
    const left = problem.grad(x).map((slope, i) => (x[i] === 0.9 ? Math.max(slope, 0) : slope));
    expect(x.filter((entry) => entry === 0.9).length).toBeGreaterThan(0);
    expect(norm(left)).toBeLessThan(1e-6);
  });
});

// The lowest eigenvector is a constant, or alternates in sign, where no aggregate can show it.
test.each([
  ['smooth', 1, -1e-6],
  ['rough', -1, 12 * Math.cos(Math.PI / 40) ** 2 - 1e-4],
])('a saddle on a cube whose one way down is %s is left', (_, stiffness, curvature) => {
  const own = (t) => [
    (curvature * t * t) / 2 + t ** 4,
    curvature * t + 4 * t ** 3,
    curvature + 12 * t * t,
  ];
  const problem = lattice(cubeLinks(20), () => stiffness, own);
  const { converged, message, f } = minimize(problem, new Float64Array(20 ** 3));
  expect(converged, message).toBe(true);
  expect(f).toBeLessThan(-1e-10);
});

test('a fit of differences on a cube ends near its start, though any constant may be added', () => {
  const links = cubeLinks(28);
  const n = 28 ** 3;
  const truth = range(n, (i) => Math.sin(i / 900) + 0.1 * Math.cos(i));
  const mean = truth.reduce((sum, entry) => sum + entry) / n;
  const jacobian = {
    rowPointers: Int32Array.from(range(links.length + 1, (e) => 2 * e)),
    columnIndices: Int32Array.from(links.flat()),
    values: Float64Array.from(links.flatMap(() => [-1, 1])),
  };
  const residuals = (x) => links.map(([a, b]) => x[b] - x[a] - (truth[b] - truth[a]));
  const { converged, message, x } = leastSquares(residuals, new Float64Array(n), {
    jacobian: () => jacobian,
  });
  expect(converged, message).toBe(true);
  const offset = x[0] - truth[0];
  expect(
    distance(
      x,
      truth.map((entry) => entry + offset),
    ),
  ).toBeLessThan(1e-6);
  expect(Math.abs(offset + mean)).toBeLessThan(0.05);
});
