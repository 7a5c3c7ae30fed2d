// Objectives Σ weightᵢ·φ(aᵢ·x − offsetᵢ) over the rows of sparse matrices. SciPy gets the same matrices.

/** Each φ with its first and second derivatives. scipy/ridge_sums.py has their twins. */
const SHAPES = {
  linear: [(t) => t, () => 1, () => 0],
  square: [(t) => (t * t) / 2, (t) => t, () => 1],
  stiffening: [(t) => t * t * (0.5 + (t * t) / 4), (t) => t * (1 + t * t), (t) => 1 + 3 * t * t],
  robust: [
    (t) => Math.sqrt(1 + t * t) - 1,
    (t) => t / Math.sqrt(1 + t * t),
    (t) => 1 / ((1 + t * t) * Math.sqrt(1 + t * t)),
  ],
  logistic: [
    (t) => Math.log1p(Math.exp(-t)),
    (t) => -1 / (1 + Math.exp(t)),
    (t) => 1 / (2 + 2 * Math.cosh(t)),
  ],
  exponential: [Math.exp, Math.exp, Math.exp],
  well: [(t) => (t * t - 1) ** 2 / 4, (t) => t * (t * t - 1), (t) => 3 * t * t - 1],
};

/** Rows that share one φ. */
export class Term {
  pointers = [0];
  columns = [];
  values = [];
  weights = [];
  offsets = [];

  constructor(shape) {
    this.shape = shape;
  }

  add(columns, values, weight = 1, offset = 0) {
    this.pointers.push(this.columns.push(...columns));
    this.values.push(...values);
    this.weights.push(weight);
    this.offsets.push(offset);
  }
}

function multiply({ pointers, columns, values }, v, out) {
  for (let i = 0, k = 0; i < out.length; i++) {
    let sum = 0;
    for (const end = pointers[i + 1]; k < end; k++) sum += values[k] * v[columns[k]];
    out[i] = sum;
  }
}

function addTransposed({ pointers, columns, values }, w, out) {
  for (let i = 0, k = 0; i < w.length; i++) {
    for (const end = pointers[i + 1]; k < end; k++) out[columns[k]] += values[k] * w[i];
  }
}

/** Like SciPy's twin, it keeps the second derivatives of the last point. */
export function ridgeSum(x0, list) {
  const terms = list.map(({ shape, pointers, columns, values, weights, offsets }) => ({
    shape,
    pointers: Int32Array.from(pointers),
    columns: Int32Array.from(columns),
    values: Float64Array.from(values),
    weights: Float64Array.from(weights),
    offsets: Float64Array.from(offsets),
  }));
  const [work, bends] = [0, 0].map(() => terms.map(({ weights }) => weights.slice()));
  const bentAt = new Float64Array(x0.length).fill(NaN);
  function derivatives(order, x, t, out) {
    const { shape, weights, offsets } = terms[t];
    const phi = SHAPES[shape][order];
    multiply(terms[t], x, out);
    for (let i = 0; i < out.length; i++) out[i] = weights[i] * phi(out[i] - offsets[i]);
    return out;
  }
  return {
    x0,
    terms,
    f(x) {
      let sum = 0;
      for (let t = 0; t < terms.length; t++) {
        const parts = derivatives(0, x, t, work[t]);
        for (let i = 0; i < parts.length; i++) sum += parts[i];
      }
      return sum;
    },
    grad(x, out) {
      terms.forEach((term, t) => addTransposed(term, derivatives(1, x, t, work[t]), out));
    },
    hvp(x, v, out) {
      let same = 0;
      while (same < x.length && x[same] === bentAt[same]) same++;
      if (same < x.length) bends.forEach((bend, t) => derivatives(2, x, t, bend));
      if (same < x.length) bentAt.set(x);
      terms.forEach((term, t) => {
        if (term.shape === 'linear') return;
        const [image, bend] = [work[t], bends[t]];
        multiply(term, v, image);
        for (let i = 0; i < image.length; i++) image[i] *= bend[i];
        addTransposed(term, image, out);
      });
    },
  };
}
