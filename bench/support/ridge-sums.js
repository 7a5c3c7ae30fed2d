// Objectives Σ weightᵢ·φ(aᵢ·x − offsetᵢ) over the rows of sparse matrices. SciPy gets the same matrices.

const SHAPES = ['linear', 'square', 'stiffening', 'robust', 'logistic', 'exponential', 'well'];

/** φ or its first or second derivative, in one function so that a loop can inline it. scipy/ridge_sums.py has the twins. */
function phi(shape, order, t) {
  const q = t * t;
  if (shape === 0) return order === 0 ? t : 2 - order;
  if (shape === 1) return order === 0 ? q / 2 : order === 1 ? t : 1;
  if (shape === 2) return order === 0 ? q * (0.5 + q / 4) : order === 1 ? t * (1 + q) : 1 + 3 * q;
  if (shape === 3) {
    const root = Math.sqrt(1 + q);
    return order === 0 ? root - 1 : order === 1 ? t / root : 1 / ((1 + q) * root);
  }
  if (shape === 6) {
    return order === 0 ? ((q - 1) * (q - 1)) / 4 : order === 1 ? t * (q - 1) : 3 * q - 1;
  }
  const e = Math.exp(t);
  if (shape === 5) return e;
  return order === 0 ? Math.log1p(1 / e) : order === 1 ? -1 / (1 + e) : e / ((1 + e) * (1 + e));
}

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

/** out += Aᵀ·(bend ∘ A·v), in one pass. */
function addCurvature({ pointers, columns, values }, bend, v, out) {
  for (let i = 0, first = 0; i < bend.length; i++) {
    const end = pointers[i + 1];
    let sum = 0;
    for (let k = first; k < end; k++) sum += values[k] * v[columns[k]];
    for (sum *= bend[i]; first < end; first++) out[columns[first]] += values[first] * sum;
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
    const kind = SHAPES.indexOf(shape);
    multiply(terms[t], x, out);
    for (let i = 0; i < out.length; i++) {
      out[i] = weights[i] * phi(kind, order, out[i] - offsets[i]);
    }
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
      terms.forEach((term, t) => term.shape === 'linear' || addCurvature(term, bends[t], v, out));
    },
  };
}
