// A large problem as small functions that add into rows, with sparse derivatives that any solver can take.
import { writeOut } from './written-derivatives.js';

/** Numbers the distinct pairs in a list, by rows. */
function patternOf(pairs, width) {
  const keys = [...new Set(pairs.map(([i, j]) => i * width + j))].sort((a, b) => a - b);
  const places = new Map(keys.map((key, k) => [key, k]));
  return {
    rows: Int32Array.from(keys, (key) => Math.floor(key / width)),
    columns: Int32Array.from(keys, (key) => key % width),
    placeOf: ([i, j]) => places.get(i * width + j),
  };
}

/** Each number that an order of a group gives: its instance, its place among that one's, its row, and its variables. */
function termsOf({ count, variables, rows, written }, order) {
  return Array.from({ length: count }, (_, k) => {
    const own = variables(k);
    return written[order].parts.flatMap(({ output, key }, part) => {
      const moved = `${key}`
        .split(',')
        .map((i) => own[i])
        .sort((a, b) => b - a);
      return rows(k, output).map((row) => ({ k, part, row, moved }));
    });
  }).flat();
}

/** A function that sets `out` to the sum of some groups' terms, each times the weight of its row if there are weights. */
function sweepOf(groups, order, placeOf) {
  const scratch = new Float64Array(256);
  const plans = groups.map((group) => {
    const terms = termsOf(group, order);
    const list = (entry) => Int32Array.from(terms, entry);
    return {
      run: group.written[order].run,
      data: group.data,
      width: group.variables(0).length,
      variables: Int32Array.from(
        Array.from({ length: group.count }, (_, k) => group.variables(k)).flat(),
      ),
      instances: list(({ k }) => k),
      parts: list(({ part }) => part),
      rows: list(({ row }) => row),
      places: list(placeOf),
    };
  });
  return (x, out, weights) => {
    out.fill(0);
    for (const { run, data, width, variables, instances, parts, rows, places } of plans) {
      for (let t = 0, k = -1; t < places.length; t++) {
        if (instances[t] !== k) {
          run(x, variables, (k = instances[t]) * width, data ? data[k] : 0, scratch);
        }
        out[places[t]] += weights ? weights[rows[t]] * scratch[parts[t]] : scratch[parts[t]];
      }
    }
    return out;
  };
}

/** The lower triangle of Σ weightsᵢ·∇²rowᵢ over some groups. */
function hessianOf(groups, n) {
  const pattern = patternOf(
    groups.flatMap((group) => termsOf(group, 2)).map(({ moved }) => moved),
    n,
  );
  return { ...pattern, sweep: sweepOf(groups, 2, ({ moved }) => pattern.placeOf(moved)) };
}

/**
 * @param problem Gives the start and all limits. It is one from `getProblem`.
 * @param parts The objective's group and the constraints' groups. A group is `fn`, applied `count` times to
 * `variables(k)` and any `data[k]`, and output o adds into `rows(k, o)`.
 */
export function assemble({ n, x0, bounds, constraints: [{ fn, lower, upper }] }, parts) {
  const m = fn(x0).length;
  const [objective, ...constraints] = parts.map((group, k) => ({
    ...group,
    ...(k === 0 && { rows: () => [m] }),
    written: writeOut(group.fn, group.variables(0).length),
  }));
  const entry = ({ row, moved }) => [row, moved[0]];
  const ofJacobian = patternOf(constraints.flatMap((group) => termsOf(group, 1)).map(entry), n);
  const ofHessian = hessianOf([objective, ...constraints], n);
  const [value, sum] = [new Float64Array(1), sweepOf([objective], 0, () => 0)];
  const limits = (limit) => (typeof limit === 'number' ? new Float64Array(m).fill(limit) : limit);
  return {
    ...{ n, m, x0, bounds, ofJacobian, ofHessian, lower: limits(lower), upper: limits(upper) },
    f: (x) => sum(x, value)[0],
    grad: sweepOf([objective], 1, ({ moved }) => moved[0]),
    values: sweepOf(constraints, 0, ({ row }) => row),
    jacobian: sweepOf(constraints, 1, (term) => ofJacobian.placeOf(entry(term))),
    hessian: (x, weights, out) => ofHessian.sweep(x, out, weights),
    hessians: [hessianOf([objective], n), hessianOf(constraints, n)],
  };
}

/** Products with a Hessian whose entries are worked out once for each x and weights. */
function productOf({ rows, columns, sweep }, n, m) {
  const [entries, at, under] = [rows.length, n, m].map((length) =>
    new Float64Array(length).fill(NaN),
  );
  const equal = (a, b) => {
    for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
    return true;
  };
  return (x, weights, v, out) => {
    if (!equal(x, at) || (weights && !equal(weights, under))) sweep(x, entries, weights);
    at.set(x);
    if (weights) under.set(weights);
    for (let k = 0; k < entries.length; k++) {
      out[rows[k]] += entries[k] * v[columns[k]];
      if (rows[k] !== columns[k]) out[columns[k]] += entries[k] * v[rows[k]];
    }
  };
}

/** A model as `minimize` takes it. */
export function forMinimize(model) {
  const { n, m, bounds, lower, upper, ofJacobian, hessians } = model;
  const rowPointers = new Int32Array(m + 1);
  ofJacobian.rows.forEach((row, k) => (rowPointers[row + 1] = k + 1));
  const jacobian = {
    rowPointers,
    columnIndices: ofJacobian.columns,
    values: new Float64Array(ofJacobian.rows.length),
  };
  const [ofObjective, hvp] = hessians.map((hessian) => productOf(hessian, n, m));
  const values = new Float64Array(m);
  return {
    f: model.f,
    grad: (x, out) => model.grad(x, out),
    hvp: (x, v, out) => ofObjective(x, undefined, v, out),
    bounds,
    constraints: [
      {
        fn: (x) => model.values(x, values),
        jacobian: (x) => (model.jacobian(x, jacobian.values), jacobian),
        hvp,
        lower,
        upper,
      },
    ],
  };
}
