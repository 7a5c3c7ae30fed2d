// One worker's share of a logistic regression. The data lies in shared memory; only w and v travel.

/** The loss, its gradient or its Hessian product over the rows from `first` up to `end`. */
export default function evaluate({ kind, data, first, end, w, v }) {
  const n = w.length;
  const out = new Float64Array(kind === 'f' ? 1 : n);
  for (let row = first * n; row < end * n; row += n) {
    let margin = 0;
    let along = 0;
    for (let j = 0; j < n; j++) margin += data[row + j] * w[j];
    if (kind === 'f') {
      out[0] += Math.max(-margin, 0) + Math.log1p(Math.exp(-Math.abs(margin)));
      continue;
    }
    if (v) for (let j = 0; j < n; j++) along += data[row + j] * v[j];
    const miss = 1 / (1 + Math.exp(margin));
    const weight = v ? miss * (1 - miss) * along : -miss;
    for (let j = 0; j < n; j++) out[j] += weight * data[row + j];
  }
  return out;
}
