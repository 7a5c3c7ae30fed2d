// The square systems of Moré, Garbow and Hillstrom (1981), at the sizes of MINPACK's own test of them.
const { atan, cos, exp, hypot, PI, sin, sqrt } = Math;

const list = (n, entry) => Array.from({ length: n }, (_, i) => entry(i));
const sum = (n, term) => list(n, term).reduce((total, value) => total + value, 0);
const at = (x, i) => x[i] ?? 0;
const onGrid = (n) => list(n, (i) => ((i + 1) / (n + 1)) * ((i + 1) / (n + 1) - 1));

function helicalValley([a, b, c]) {
  const turn = atan(b / a) / (2 * PI) + (a < 0 ? 0.5 : 0);
  return [10 * (c - 10 * turn), 10 * (hypot(a, b) - 1), c];
}

/** The gradient of Wood's function, as MINPACK scales it. */
const wood = ([a, b, c, d]) => [
  -200 * a * (b - a * a) - (1 - a),
  200 * (b - a * a) + 20.2 * (b - 1) + 19.8 * (d - 1),
  -180 * c * (d - c * c) - (1 - c),
  180 * (d - c * c) + 20.2 * (d - 1) + 19.8 * (b - 1),
];

/** The gradient of half of Watson's sum of squares. */
function watson(x) {
  const n = x.length;
  const last = x[1] - x[0] ** 2 - 1;
  const out = list(n, (j) => [x[0] * (1 - 2 * last), last][j] ?? 0);
  for (let i = 1; i <= 29; i++) {
    const t = i / 29;
    let [value, slope] = [0, 0];
    for (let j = n - 1; j >= 0; j--) {
      slope = slope * t + value;
      value = value * t + x[j];
    }
    const residual = slope - value ** 2 - 1;
    for (let j = 0, power = 1 / t; j < n; j++, power *= t) {
      out[j] += residual * power * (j - 2 * t * value);
    }
  }
  return out;
}

function chebyquad(x) {
  const n = x.length;
  const out = list(n, (i) => (i % 2 ? 1 / ((i + 1) ** 2 - 1) : 0));
  for (const entry of x) {
    const t = 2 * entry - 1;
    for (let i = 0, before = 1, value = t; i < n; i++) {
      out[i] += value / n;
      [before, value] = [value, 2 * t * value - before];
    }
  }
  return out;
}

function brown(x) {
  const n = x.length;
  const total = sum(n, (j) => x[j]);
  return list(n, (i) => (i < n - 1 ? x[i] + total - n - 1 : x.reduce((a, b) => a * b) - 1));
}

export function boundaryValue(x) {
  const h = 1 / (x.length + 1);
  return x.map(
    (u, i) => 2 * u - at(x, i - 1) - at(x, i + 1) + (h * h * (u + (i + 1) * h + 1) ** 3) / 2,
  );
}

function integralEquation(x) {
  const [n, h] = [x.length, 1 / (x.length + 1)];
  const kernel = (i, j) => (Math.min(i, j) + 1) * h * (1 - (Math.max(i, j) + 1) * h);
  return x.map((u, i) => u + (h / 2) * sum(n, (j) => kernel(i, j) * (x[j] + (j + 1) * h + 1) ** 3));
}

function trigonometric(x) {
  const total = sum(x.length, (j) => cos(x[j]));
  return x.map((u, i) => x.length - total + (i + 1) * (1 - cos(u)) - sin(u));
}

function variablyDimensioned(x) {
  const total = sum(x.length, (j) => (j + 1) * (x[j] - 1));
  return x.map((u, i) => u - 1 + (i + 1) * total * (1 + 2 * total * total));
}

export const broydenTridiagonal = (x) =>
  x.map((u, i) => (3 - 2 * u) * u - at(x, i - 1) - 2 * at(x, i + 1) + 1);

const broydenBanded = (x) =>
  x.map(
    (u, i) =>
      u * (2 + 5 * u * u) +
      1 -
      sum(7, (k) => (k === 5 ? 0 : at(x, i + k - 5) * (1 + at(x, i + k - 5)))),
  );

// prettier-ignore
const SYSTEMS = [
  ['Rosenbrock', ([a, b]) => [10 * (b - a * a), 1 - a], [-1.2, 1]],
  ['Freudenstein and Roth', ([a, b]) => [a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b], [0.5, -2]],
  ['Powell singular', ([a, b, c, d]) => [a + 10 * b, sqrt(5) * (c - d), (b - 2 * c) ** 2, sqrt(10) * (a - d) ** 2], [3, -1, 0, 1]],
  ['Powell badly scaled', ([a, b]) => [1e4 * a * b - 1, exp(-a) + exp(-b) - 1.0001], [0, 1]],
  ['Wood', wood, [-3, -1, -3, -1]],
  ['Helical valley', helicalValley, [-1, 0, 0]],
  ...[6, 9].map((n) => ['Watson', watson, list(n, () => 0)]),
  ...[5, 6, 7, 9].map((n) => ['Chebyquad', chebyquad, list(n, (i) => (i + 1) / (n + 1))]),
  ...[10, 30, 40].map((n) => ['Brown almost linear', brown, list(n, () => 0.5)]),
  ['Discrete boundary value', boundaryValue, onGrid(10)],
  ...[1, 10].map((n) => ['Discrete integral equation', integralEquation, onGrid(n)]),
  ['Trigonometric', trigonometric, list(10, () => 0.1)],
  ['Variably dimensioned', variablyDimensioned, list(10, (i) => 1 - (i + 1) / 10)],
  ['Broyden tridiagonal', broydenTridiagonal, list(10, () => -1)],
  ['Broyden banded', broydenBanded, list(10, () => -1)],
];

/** Each system from 1, 10 and 100 times its start. A start of zeros becomes one of 10s and of 100s. */
export const SQUARE_SYSTEMS = SYSTEMS.flatMap(([name, equations, x0]) =>
  [1, 10, 100].map((factor) => ({
    name: `${name}, n = ${x0.length}, from ${factor}×`,
    equations,
    x0: x0.map((entry) => (factor === 1 || x0.some(Boolean) ? factor * entry : factor)),
  })),
);

/** Chebyshev's quadrature has no rule with eight points. */
export const WITHOUT_ROOT = { equations: chebyquad, x0: list(8, (i) => (i + 1) / 9) };

/** The equations of these systems have terms of about 1 at their roots. */
export const isRoot = ({ equations }, x) =>
  equations(Float64Array.from(x)).every((value) => Math.abs(value) <= 1e-7);
