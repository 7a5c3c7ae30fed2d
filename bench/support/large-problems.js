// Large minimizations with uneven starts and coefficients. Each has a twin in scipy/large_problems.py.
import { GRIDS } from './grid.js';

/** Numbers in (0, 1) with no pattern, which NumPy gives to the last bit. */
export const scatter = (length, salt) =>
  Float64Array.from({ length }, (_, i) => {
    const k = ((i + 1) * 7919 + salt * 104729) % 1000003;
    return (((((k * k) % 1000003) * (k + 12345)) % 1000003) + 0.5) / 1000003;
  });

function rosenbrockPairs(n) {
  const steepness = scatter(n / 2, 1).map((u) => 50 + 100 * u);
  const target = scatter(n / 2, 2).map((u) => 0.5 + u);
  return {
    x0: scatter(n, 3).map((u, i) => (i % 2 ? 1 : -1.2) + 0.6 * (u - 0.5)),
    f(x) {
      let sum = 0;
      for (let k = 0; k < n / 2; k++) {
        const r = x[2 * k + 1] - x[2 * k] * x[2 * k];
        const s = target[k] - x[2 * k];
        sum += steepness[k] * r * r + s * s;
      }
      return sum;
    },
    grad(x, out) {
      for (let k = 0; k < n / 2; k++) {
        const r = (out[2 * k + 1] = 2 * steepness[k] * (x[2 * k + 1] - x[2 * k] * x[2 * k]));
        out[2 * k] = 2 * (x[2 * k] - target[k] - r * x[2 * k]);
      }
    },
    hvp(x, v, out) {
      for (let k = 0; k < n / 2; k++) {
        const a = x[2 * k];
        const change = (out[2 * k + 1] = 2 * steepness[k] * (v[2 * k + 1] - 2 * a * v[2 * k]));
        out[2 * k] = (2 - 4 * steepness[k] * (x[2 * k + 1] - a * a)) * v[2 * k] - 2 * a * change;
      }
    },
  };
}

/** Σ stiffness·(d²/2 + d⁴/4) over the stretches d of some springs, plus Σ ground·x²/2 − load·x. */
function springs(from, to, stiffness, ground, load, x0) {
  return {
    x0,
    f(x) {
      let sum = 0;
      for (let i = 0; i < x.length; i++) sum += x[i] * ((ground * x[i]) / 2 - load[i]);
      for (let e = 0; e < from.length; e++) {
        const d = x[to[e]] - x[from[e]];
        sum += stiffness[e] * d * d * (0.5 + (d * d) / 4);
      }
      return sum;
    },
    grad(x, out) {
      for (let i = 0; i < x.length; i++) out[i] = ground * x[i] - load[i];
      for (let e = 0; e < from.length; e++) {
        const d = x[to[e]] - x[from[e]];
        const force = stiffness[e] * d * (1 + d * d);
        out[to[e]] += force;
        out[from[e]] -= force;
      }
    },
    hvp(x, v, out) {
      for (let i = 0; i < x.length; i++) out[i] = ground * v[i];
      for (let e = 0; e < from.length; e++) {
        const d = x[to[e]] - x[from[e]];
        const force = stiffness[e] * (1 + 3 * d * d) * (v[to[e]] - v[from[e]]);
        out[to[e]] += force;
        out[from[e]] -= force;
      }
    },
  };
}

function network(n, from, to, ground) {
  const stiffness = scatter(from.length, 4).map((u) => 100 ** u);
  const load = scatter(n, 5).map((u) => 0.1 * (u - 0.5));
  return springs(from, to, stiffness, ground, load, scatter(n, 6));
}

function chain(n) {
  const from = Int32Array.from({ length: n - 1 }, (_, i) => i);
  return network(
    n,
    from,
    from.map((i) => i + 1),
    1e-4,
  );
}

/** A triangulated square whose nodes are numbered at random. */
function mesh(n) {
  const side = Math.round(Math.sqrt(n));
  const keys = scatter(n, 7);
  const names = Int32Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b] || a - b);
  const inner = [...keys.keys()].filter((k) => k % side < side - 1 && k < n - side);
  const from = Int32Array.from(
    [1, side, side + 1].flatMap(() => inner),
    (k) => names[k],
  );
  const to = Int32Array.from(
    [1, side, side + 1].flatMap((step) => inner.map((k) => names[k + step])),
  );
  return network(n, from, to, 1e-3);
}

/** Ridge logistic regression on 5n rows of ten features each, some far commoner than others. Its factor would fill in. */
function regression(n) {
  const [rows, width, ridge] = [5 * n, 10, 0.1];
  const columns = Int32Array.from(scatter(rows * width, 8), (u) => Math.floor(n * u * u));
  const labels = scatter(rows, 9);
  const values = scatter(rows * width, 10).map(
    (u, k) => (2 * u - 0.8) * (labels[Math.floor(k / width)] < 0.6 ? 1 : -1),
  );
  function margin(x, i) {
    let sum = 0;
    for (let k = i * width; k < (i + 1) * width; k++) sum += values[k] * x[columns[k]];
    return sum;
  }
  function addRow(i, weight, out) {
    for (let k = i * width; k < (i + 1) * width; k++) out[columns[k]] += weight * values[k];
  }
  return {
    x0: scatter(n, 11).map((u) => u - 0.5),
    f(x) {
      let sum = x.reduce((squares, entry) => squares + (ridge / 2) * entry * entry, 0);
      for (let i = 0; i < rows; i++) sum += Math.log1p(Math.exp(-margin(x, i)));
      return sum;
    },
    grad(x, out) {
      for (let j = 0; j < n; j++) out[j] = ridge * x[j];
      for (let i = 0; i < rows; i++) addRow(i, -1 / (1 + Math.exp(margin(x, i))), out);
    },
    hvp(x, v, out) {
      for (let j = 0; j < n; j++) out[j] = ridge * v[j];
      for (let i = 0; i < rows; i++) {
        const odds = Math.exp(margin(x, i));
        addRow(i, (margin(v, i) * odds) / ((1 + odds) * (1 + odds)), out);
      }
    },
  };
}

/** Problems beyond CUTEst, by name and size. */
export const LARGE_PROBLEMS = {
  ...GRIDS,
  'Rosenbrock pairs': rosenbrockPairs,
  chain,
  mesh,
  regression,
};

/** A start with each entry moved by up to 0.3, so that no two blocks of a problem take the same path. */
export const uneven = (x0) => scatter(x0.length, 12).map((u, i) => x0[i] + 0.6 * (u - 0.5));
