// Max-cut and the lowest modes of a sparse matrix, beside Pymanopt if Python has it, and else as constraints.
import { minimize } from 'trust-region';
import { power, sphere, stiefel } from 'trust-region/manifolds';
import { Random } from '../build/src/support/random.js';
import { geometricMean, progress, secondsPerCall, table } from './support/report.js';
import { askScipy, hasPythonModule } from './support/scipy.js';

/** Pymanopt's default. */
const TOLERANCE = 1e-6;

const random = new Random(1);
const anyOf = (count) => Math.floor(Math.abs(random.uniform()) * count);

/** A symmetric matrix in compressed rows, from the entries [i, j, value] of one triangle. */
function symmetric(n, entries) {
  const rows = Array.from({ length: n }, () => new Map());
  for (const [i, j, value] of entries) {
    rows[i].set(j, (rows[i].get(j) ?? 0) + value);
    rows[j].set(i, rows[i].get(j));
  }
  const rowPointers = [0];
  for (const row of rows) rowPointers.push(rowPointers.at(-1) + row.size);
  const [columnIndices, values] = ['keys', 'values'].map((list) =>
    rows.flatMap((row) => [...row[list]()]),
  );
  return { rowPointers, columnIndices, values };
}

function randomGraph(n, edges, weight) {
  const edge = (i) => [i, (i + 1 + anyOf(n - 1)) % n, weight()];
  return symmetric(
    n,
    Array.from({ length: edges }, () => edge(anyOf(n))),
  );
}

/** A rectangle that is held at its rim, with springs of uneven stiffness. */
function membrane(width, height) {
  const entries = [];
  for (let k = 0; k < width * height; k++) {
    const [x, y] = [k % width, Math.floor(k / width)];
    entries.push([k, k, (x === 0) + (x === width - 1) + (y === 0) + (y === height - 1)]);
    for (const other of [x + 1 < width && k + 1, y + 1 < height && k + width].filter(Boolean)) {
      const stiffness = 1 + 0.5 * random.uniform();
      entries.push([k, other, -stiffness], [k, k, stiffness], [other, other, stiffness]);
    }
  }
  return symmetric(width * height, entries);
}

const CASES = [
  ['max-cut, 1,000 points, 5,000 edges', 'spheres', randomGraph(1000, 5000, () => 1), 12],
  [
    'max-cut, 1,000 points, 20,000 edges of ±1',
    'spheres',
    randomGraph(1000, 20_000, () => Math.sign(random.uniform())),
    12,
  ],
  ['the lowest mode of 10,000', 'columns', membrane(125, 80), 1],
  ['the 3 lowest modes of 1,000', 'columns', membrane(40, 25), 3],
  ['the 5 lowest modes of 4,000', 'columns', membrane(80, 50), 5],
];

/** trace(Xᵀ·A·X)/2 for an X of p columns, row by row. */
function traceOf(A, p) {
  const [pointers, indices] = [A.rowPointers, A.columnIndices].map((list) => Int32Array.from(list));
  const values = Float64Array.from(A.values);
  const image = new Float64Array((pointers.length - 1) * p);
  function times(x, out) {
    for (let i = 0; i + 1 < pointers.length; i++) {
      const end = pointers[i + 1];
      let j = 0;
      for (; j + 3 <= p; j += 3) {
        let a = 0,
          b = 0,
          c = 0;
        for (let k = pointers[i]; k < end; k++) {
          const at = indices[k] * p + j;
          a += values[k] * x[at];
          b += values[k] * x[at + 1];
          c += values[k] * x[at + 2];
        }
        out[i * p + j] = a;
        out[i * p + j + 1] = b;
        out[i * p + j + 2] = c;
      }
      for (; j < p; j++) {
        let sum = 0;
        for (let k = pointers[i]; k < end; k++) sum += values[k] * x[indices[k] * p + j];
        out[i * p + j] = sum;
      }
    }
    return out;
  }
  function f(x) {
    times(x, image);
    let sum = 0;
    for (let k = 0; k < x.length; k++) sum += x[k] * image[k];
    return sum / 2;
  }
  return { f, grad: times, hvp: (_, v, out) => times(v, out) };
}

/** The same manifold as constraints: each is an inner product of two rows or columns. */
function asConstraints(kind, n, p) {
  const list = (length, entry) => Array.from({ length }, (_, k) => entry(k));
  const pairs =
    kind === 'spheres'
      ? list(n, (i) => list(p, (j) => [i * p + j, i * p + j]))
      : list(p, (a) => list(a + 1, (b) => list(n, (i) => [i * p + a, i * p + b]))).flat();
  const [rows, columns] = [pairs.flatMap((terms, c) => terms.flatMap(() => [c, c])), pairs.flat(2)];
  return {
    fn: (x) => pairs.map((terms) => terms.reduce((sum, [a, b]) => sum + x[a] * x[b], 0)),
    jacobian: (x) => ({ rows, columns, values: columns.map((_, k) => x[columns[k ^ 1]]) }),
    hvp: (_, weights, v, out) =>
      columns.forEach((j, k) => (out[j] += weights[rows[k]] * v[columns[k ^ 1]])),
    equals: pairs.map(([[a, b]]) => Number(a === b)),
  };
}

function measure(problem, x0, options) {
  let result;
  const seconds = secondsPerCall(() => (result = minimize(problem, x0, options)), 2);
  const { f, grad, hvp } = result.evaluations;
  return { ...result, seconds, products: f + grad + hvp };
}

/** Such a run may take minutes, so it is cut short. */
function onceWithConstraints(problem, x0, options) {
  const started = performance.now();
  const { f, status, evaluations } = minimize(problem, x0, { ...options, maxTime: 20_000 });
  const products = evaluations.f + evaluations.grad + evaluations.hvp;
  return { f, status, products, seconds: (performance.now() - started) / 1000 };
}

const hasPymanopt = hasPythonModule('pymanopt');
// As constraints, the others take many minutes.
const cases = hasPymanopt ? CASES : [CASES[0], CASES[3]];
const rows = cases.map(([name, kind, A, p]) => {
  progress(name);
  const n = A.rowPointers.length - 1;
  const manifold = kind === 'spheres' ? power(sphere(p), n) : p === 1 ? sphere(n) : stiefel(n, p);
  const x0 = manifold.project(Float64Array.from({ length: n * p }, () => random.uniform()));
  const [problem, options] = [traceOf(A, p), { gradientTolerance: TOLERANCE }];
  const ours = measure(problem, x0, { ...options, manifold });
  const unchecked = measure(problem, x0, { ...options, manifold, secondOrder: false });
  const peer = hasPymanopt
    ? askScipy('manifolds', { ...A, kind, x0: [...x0], tolerance: TOLERANCE })
    : onceWithConstraints(problem, x0, { ...options, constraints: [asConstraints(kind, n, p)] });
  return {
    problem: name,
    ending: ours.reason ?? ours.status,
    "our f less the peer's": (ours.f - peer.f).toExponential(0),
    ...(peer.status && { "the peer's ending": peer.status }),
    "the peer's products": peer.products,
    'its seconds': peer.seconds,
    'our products over its': ours.products / peer.products,
    'our speed over its': peer.seconds / ours.seconds,
    'products without the check': unchecked.products / peer.products,
    'speed without it': peer.seconds / unchecked.seconds,
  };
});
const means = Object.keys(rows[0])
  .slice(-4)
  .map((key) => [key, geometricMean(rows.map((row) => row[key]))]);
table(
  'manifolds',
  `On manifolds, beside ${hasPymanopt ? 'Pymanopt' : 'the same problems as constraints'}`,
  [...rows, { problem: 'geometric mean', ...Object.fromEntries(means) }],
);
